"""The words that the rules for English turn on. Abbreviations lack their last full stop."""

#: Before a name. Case matters: several are common words in lower case.
TITLES = """
    Adm Amb Atty Brig Capt Cdr Civ Cmdr Col Cpl Crim Det Dr Drs Fr Ft Gen Gov Hon Insp Lieut Lt Maj Messrs
    Mlle Mme Mr Mrs Ms Msgr Mt Pfc Pres Prof Profs Pvt Rep Reps Rev Revd Rt Sen Sens Sgt St Ste Supt capt dr
    mr mrs mt prof sgt
"""
#: Within a sentence, whatever follows.
LINKS = "Cf E.g I.e Viz Vs a.k.a cf e.g esp i.e incl excl v viz vs"
#: Before a number.
COUNTERS = """
    App Art Ch Chap Cir Ed Eq Eqn Eqs Est Ex Ext Fig Figs Jul Jun Mar No Nos Nr Op Para Pp Pt Ref Refs Rm
    Sec Sect Stat Supp Tab Tel Ver Vol Vols FIG FIGS NO VOL Jan Feb Apr Aug Sep Sept Oct Nov Dec c ca ch
    chap chs col eq eqn eqs est ext fig figs fol ll no nos nr op p para pp pt sec sect tel ver vol vols jan
    feb mar apr jun jul aug sep sept oct nov dec
"""
#: At the end of a sentence or within it: only what is not a capital tells that the sentence goes on.
OTHERS = """
    Assn Assoc Ave Blvd Bros Co Corp Dept Div Esq Hwy Inc Inst Jr Ltd Mfg Ph.D Rd Sr Univ Jan Feb Apr Aug
    Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Ala Ariz Ark Calif Colo Conn Fla Ga Ill Ind Kan Ky
    Md Mass Mich Minn Mont Neb Nev Okla Ore Tenn Va Vt Wis Wyo a.m al approx avg cit dept ed eds ff ft govt
    hr hrs ibid lb lbs min mins misc oz p.m resp sp spp sq tbsp tsp yd yds yr yrs
"""
#: Words that start sentences, and no names.
OPENERS = """
    A After All Also Although An And As At Because Both But By Do Each For From He Her Here His How However
    I If In It Its Many Most My No Not Now On One Our She Since So Some That The Their Then There These They
    This Those Thus To We What When Where Which While Who Why With Yet You Your
"""
#: Before a capital that is a label, not an initial.
LABELLED = "Annex Appendix Exhibit Plan Vitamin class grade group hepatitis option plan point type vitamin"
DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday Eastern Central Pacific"
SPEECH = """
    added answered asked begged called cried demanded exclaimed gasped inquired insisted murmured muttered
    repeated replied said says screamed shouted snapped whispered wondered yelled
"""
