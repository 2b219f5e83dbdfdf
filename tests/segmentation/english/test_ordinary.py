"""The bundled model on ordinary English. conftest.py explains the marks."""

import pytest


@pytest.mark.parametrize(
    "marked",
    [
        "The doctors need more time¦.",
        "Bus drivers did¦n't stop¦.",
        "The dog wagged its tail¦, but I do¦nt mind and it wo¦nt stop¦.",
        "It was his wont to walk¦.",
        "We can¦not ask Jony Ive¦.",
        "She wept¦.",
        "Add 100¦g of sugar¦.‖ The bag weighs 23¦kg¦.",
        "In the 1990s the 21st MP3 cost 1,250 or 13¦% more¦.",
        "It costs US$¦50 or A$¦75¦.",
        "Ask him¦/¦her about it¦.",
        "Bring a pen w/o a cap¦.",
        "The mean was 4.2 +/- 0.3 (¦p¦<¦0.05¦)¦.",
        "I was singin' and dancin' all night¦.",
        "He told us to '¦stay in the cabin¦' all night¦.",
        "I do¦n´t know¦.",
        ".¦@some_user thanks for the tip",
        "The U.K.¦'s economy grew¦.",
        "The pigs¦’ food¦--¦all of it¦--¦was gone¦.",
        "He said [¦Laughter¦] no more¦.",
        "Tom Hale Jr.¦'s car broke down¦.",
        "Acme Inc.¦’s shares fell¦.",
        "‘¦Thank you¦, sir¦’ said the boy¦.",
        "It bore a label [¦‘¦do not open¦’¦] in red¦.",
        "She read '¦the boys¦' own paper¦' twice¦.",
        "They sang '¦keep on dancin' tonight¦' again¦.",
        "She knows mp3¦/¦mp4¦/¦wav formats¦.",
        "C'm¦on¦, get out¦ta here¦.",
        "Call os.Path or visit St.Louis",
    ],
)
def test_words(check, marked):
    check(marked)


@pytest.mark.parametrize(
    "marked",
    [
        "The cat sat¦.‖ It purred¦.",
        "The cells lacked protein kinase C¦.‖ Growth was slow¦.",
        "The motion was filed under Fed. R. Civ. P. 12¦(¦b¦)¦(¦6¦) and was denied¦.",
        "At this point J. Smith left¦.",
        "The paper by C. Wood is good¦.",
        "Our coach A. Long retired¦.",
        "She wrote on factor X¦.‖ Critics liked the book¦.",
        "He paused¦.‖'¦Come in¦,¦' he said¦.",
        "The U.S. All Stars won¦.",
        "He was struck from the U.S. Army rolls¦.",
        "She moved to the U.S¦.‖ Prices rose¦.",
        "At 5 p.m. Peter left¦.‖ We left at 6 p.m¦.‖ Anna stayed¦.",
        "She said no¦.‖ Peter left¦.",
        "Was it cheap¦?‖ No¦.‖ 20 people complained¦.",
        "He lives at No. 10 now¦.",
        'It was late¦.‖"¦Go home¦,¦" she said¦.',
        '"¦Go home¦.¦"‖She turned away¦.',
        '"¦Helen¦!¦" she called¦.',
        "They own 23¦%¦.‖ Others own the rest¦.",
        "The book (¦trans. Ann Poe¦) is long¦.",
        "The film (¦dir. Sam Lowe¦) is long¦.",
        "Metformin (¦500 mg b.i.d.¦) lowers blood sugar¦.",
        "We spoke with our coach A. Long about it¦.",
        "I sent the parcel to B. Young yesterday¦.",
        "«¦Come in¦.¦»‖ Nobody moved¦.",
        "„¦Why¦?¦“ Mary asked¦.‖ Nobody knew¦.",
        "Prices fell by 12¦%¦.‖The bank was pleased¦.",
        "We loved the room¦.‖Us kids slept well¦.",
        "The food was great¦.‖Service was slow¦.",
        "Smoking causes cancer¦.¦1,2‖ It also causes stroke¦.",
        "The risk doubles¦.¦[¦3¦]‖ Others disagree¦.",
        "ORAL ARGUMENT OF GEN. ANN POE",
        "Ingrid Valtonen (¦born 1950¦) signed with Polar Records in Oslo¦.",
    ],
)
def test_sentence_ends(check, marked):
    check(marked)
