import conllu
import pytest
from udapi.core.document import Document
from udapi.tool.udpipeonline import UDPipeOnline

TEXT = "  The ferry left early.\tWe didn't\r\nmind.\n\nCafe\u0301 a|b \\s\n"
GIVEN = (
    "# sent_id = x\n# text = Fish swim\n# note\n"
    "1\tFish\tL\tX\tT\tA=B\t0\troot\t0:root\tK=v\n2\tswim\tL\tX\tT\t_\t1\tdep\t1:dep\tHeadProb=0.5\n\n"
)


def result(client, data, **parameters):
    reply = client.process(data, **parameters)
    assert reply.status == 200, reply.text
    return reply.json["result"]


def rows(text):
    return [line.split("\t") for line in text.splitlines() if line[:1].isdigit()]


def test_udapis_client_works_with_only_another_address(client):
    udpipe = UDPipeOnline("en", server=client.url)
    assert udpipe.list_models() == ["en-fast"]
    assert udpipe.segment_text("We left. It rained.") == ["We left.", "It rained."]

    document = Document()
    tree = document.create_bundle().create_tree()
    tree.text = "The ferry left early. We didn't mind."
    first, second = udpipe.tokenize_tag_parse_tree(tree, resegment=True)
    assert [(node.lemma, node.parent.ord) for node in first.descendants[1:3]] == [("ferry", 3), ("leave", 0)]
    assert [token.form for token in second.multiword_tokens] == ["didn't"]

    for node in first.descendants:
        node.upos = node.deprel = "_"
    udpipe.tag_parse_tree(first)
    assert (first.descendants[1].upos, first.descendants[1].deprel) == ("NOUN", "nsubj")

    udpipe.process_document(document, ranges=True)
    assert next(iter(document.trees)).descendants[1].misc["TokenRange"] == "4:9"

    multipart = {"data": "Žofie swims.", "input": "conllu", "output": "horizontal", "tokenizer": ""}
    assert udpipe.perform_request(multipart) == "Žofie swims .\n"


def test_a_get_with_bare_parameters_gives_the_parse_of_python(client, fast_parser):
    reply = client.ask("/process?tokenizer&tagger&parser&data=We+didn%27t+mind.").json
    (expected,) = fast_parser.parse("We didn't mind.", spaces=True)
    assert reply["result"] == "# newdoc\n" + expected.serialize()
    assert reply["model"] == "en-fast" and all(
        url.startswith("https://") for url in reply["acknowledgements"]
    )
    assert client.ask("/models", b"").json == client.ask("/models").json
    assert client.ask("/models").json["default_model"] == "en-fast"


def multipart(data, end=b"--b--\r\n"):
    head = b'--b\r\nContent-Disposition: form-data; name="data"; filename="a.txt"\r\n\r\n'
    return head + data + b"\r\n" + end, {"Content-Type": 'multipart/form-data; boundary="b"'}


def test_data_may_be_a_file_and_plaintext_gives_it_back_exactly(client):
    assert client.ask("/process?tokenizer&output=plaintext", *multipart(TEXT.encode())).json["result"] == TEXT


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("horizontal", "We left .\nI do n't .\nGo\n"),
        ("horizontal=paragraphs", "We left .\nI do n't .\n\nGo\n"),
        ("vertical", "We\nleft\n.\n\nI\ndo\nn't\n.\n\nGo\n\n"),
        ("plaintext=normalized_spaces", "We left.\nI don't.\n\nGo\n"),
    ],
)
def test_output_formats(client, output, expected):
    assert result(client, "We  left. I don't.\n\nGo", tokenizer="yes", output=output) == expected


@pytest.mark.parametrize(
    ("name", "data"), [("horizontal", "10\xa0000  fish\r\n\n#\n"), ("vertical", "10 000\tNUM\r\nfish\n\n#")]
)
def test_input_formats(client, name, data):
    sentences = conllu.parse(result(client, data, input=name))
    assert [[word["form"] for word in sentence] for sentence in sentences] == [["10 000", "fish"], ["#"]]
    assert result(client, data, input=name, output="horizontal") == "10\xa0000 fish\n#\n"


def test_tokenizer_options(client):
    lines = result(client, "We left.  It rained\nso", tokenizer="presegmented;ranges;normalized_spaces")
    assert [len(sentence) for sentence in conllu.parse(lines)] == [5, 1]
    assert rows(lines)[2] == ["3", ".", *"_" * 7, "TokenRange=7:8"]
    assert rows(result(client, "We left.  It", input="generic_tokenizer"))[2][9] == r"SpacesAfter=\s\s"
    assert result(client, "", tokenizer="1", tagger="", parser="") == ""


@pytest.mark.parametrize(
    ("steps", "changed"),
    [
        ({}, []),
        ({"tagger": "", "parser": "none"}, [2, 3, 4, 5]),
        ({"parser": ""}, [6, 7]),
        ({"tagger": "1", "parser": "yes"}, [2, 3, 4, 5, 6, 7]),
    ],
)
def test_columns_that_are_not_asked_for_stay(client, steps, changed):
    output = result(client, GIVEN, **steps)
    columns = zip(zip(*rows(GIVEN), strict=True), zip(*rows(output), strict=True), strict=True)
    assert [index for index, (old, new) in enumerate(columns) if old != new] == changed
    assert output.splitlines()[:3] == GIVEN.splitlines()[:3]


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"output": "matxin"}, "output: the format 'matxin' is not supported"),
        ({"output": "conllu=v1"}, "output: the option 'v1' is not supported"),
        ({"input": "xml"}, "input: the format 'xml' is not supported"),
        ({"tokenizer": "joint_with_parsing"}, "tokenizer: the option 'joint_with_parsing' is not supported"),
        ({"parser": "beam_search=5"}, "parser: the option 'beam_search=5' is not supported"),
        ({"k_best": "2"}, "k_best: this is not supported"),
        ({"model": "en-f"}, "model: 'en-f' is not served here"),
        ({}, "data: line 1: expected 10 tab-separated columns"),
        ({"input": "horizontal"}, "data: sentence 1: 501 words are more than this server's limit of 500"),
    ],
)
def test_what_is_not_supported_says_so_in_plain_text(client, parameters, cause):
    reply = client.process("w " * 501, **parameters)
    assert reply.status == 400 and reply.text.startswith(cause)
    assert reply.headers["Content-Type"].startswith("text/plain")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("/process",), 400),
        (("/process?tokenizer&data=a%00",), 400),
        (("/process?tokenizer", *multipart(b"cut", end=b"")), 400),
        (("/process?tokenizer", b"data=a", {"Content-Type": "multipart/form-data"}), 400),
        (("/process", b'{"data": ""}', {"Content-Type": "application/json"}), 400),
        (("/process?tokenizer&data=caf%E9",), 415),
        (("/process?tokenizer", *multipart(b"caf\xe9")), 415),
        (("/nowhere",), 404),
        (("/page/../app.py",), 404),
        (("/process", b"", None, "PUT"), 405),
    ],
)
def test_statuses(client, arguments, status):
    reply = client.ask(*arguments)
    assert (reply.status, reply.headers.get_content_type()) == (status, "text/plain")
