"""`ncneural models`: the bundled models, with their languages, scores and downloads."""

import json
from typing import Annotated, Any

import typer


def _describe(name: str) -> dict[str, Any]:
    from ncneural.checkpoint.download import bytes_to_fetch
    from ncneural.checkpoint.folder import read_config
    from ncneural.checkpoint.languages import read_source
    from ncneural.checkpoint.locate import bundled_languages, packaged
    from ncneural.features.language_names import language_name

    folder = packaged("checkpoints") / name
    config, best = read_config(folder), bundled_languages()
    source = read_source(folder) if config.settings.frozen else None
    return {
        "name": name,
        "bytes": sum(file.stat().st_size for file in folder.iterdir()),
        "encoder": source and source.name,
        "download_bytes": bytes_to_fetch(source) if source else 0,
        "languages": list(config.languages),
        "language_names": {code: language_name(code) for code in config.languages},
        "default_for": [code for code in config.languages if best.get(code) == name],
        "scores": config.scores,
    }


def models(as_json: Annotated[bool, typer.Option("--json", help="Write it as JSON.")] = False) -> None:
    """List the bundled models, with their languages, their scores, and what each must download."""
    from ncneural.checkpoint.download import describe_size
    from ncneural.checkpoint.locate import bundled_names

    found = list(map(_describe, bundled_names()))
    if as_json:
        print(json.dumps(found, indent=2, ensure_ascii=False))
        return
    for model in found:
        download = "nothing to download"
        if model["download_bytes"]:
            download = (
                f"its first use downloads {model['encoder']} ({describe_size(model['download_bytes'])})"
            )
        print(f"{model['name']}: {describe_size(model['bytes'])}, {download}")
        for code, name in model["language_names"].items():
            scores = "  ".join(f"{key} {value:6.2f}" for key, value in model["scores"].get(code, {}).items())
            print(f"  {code:4}{name:19}{scores}{'  *' * (code in model['default_for'])}")
        print()
    print("Scores are F1 from raw text, on a UD test file. A star marks the model that --language chooses.")
