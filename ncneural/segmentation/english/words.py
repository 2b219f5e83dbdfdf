"""The words that the rules for English turn on. Abbreviations lack their last full stop."""


def _words(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


#: Before a name. Case matters: several are common words in lower case.
TITLES = _words("""
    Adm Amb Asst Atty Brig Capt Cdr Cllr Cmdr Col Cpl Det Dr Drs Fr Ft Gen Gov Hon Insp Lieut Lt Maj Messrs
    Mlle Mme Msgr Mt Pfc Pres Prof Profs Pvt Rep Reps Rev Revd Rt Sen Sens Sgt St Ste Supt capt dr mr mrs mt
    prof sgt DR ST
""")
#: Within a sentence, whatever follows.
LINKS = _words("Cf E.g I.e MR MRS Mr Mrs Ms Viz Vs a.k.a cf e.g esp i.e incl excl illus transl v viz vs")
#: Before a number.
COUNTERS = _words("""
    App Art Ch Chap Cir Ed Eq Eqn Eqs Est Ex Ext Fig Figs Jul Jun Mar No Nos Nr Op Para Pp Pt Ref Refs Rm
    Sec Sect Stat Supp Tab Tel Ver Vol Vols FIG FIGS NO VOL Jan Feb Apr Aug Sep Sept Oct Nov Dec Apt Rs c ca
    ch chap chs col eq eqn eqs est ext fig figs fol ll no nos nr op p para pp pt sec sect tel ver vol vols
    jan feb mar apr jun jul aug sep sept oct nov dec
""")
#: Those of them that are also plain words, and what shows that they are meant so.
PLAIN_COUNTERS = _words("chap fig figs no sec sect")
BEFORE_PLAIN_WORDS = _words("a answered or replied said say saying says some the voted was is")
#: They end a sentence before any capital, as no name follows them.
LAST_WORDS = _words("a.m etc ft hr hrs lb lbs min mins oz p.m yd yds yr yrs")
#: At the end of a sentence or within it: only what is not a capital tells that the sentence goes on.
OTHERS = LAST_WORDS | _words("""
    Assn Assoc Ave Blvd Bros Co Corp Dept Div Esq Hwy Inc Inst Jr Ltd Mfg Ph.D Rd Sr Univ Jan Feb Apr Aug
    Sep Sept Oct Nov Dec Mon Tue Tues Thu Thur Thurs Fri Ala Ariz Ark Calif Colo Conn Fla Ga Ill Ind Kan Ky
    Md Mass Mich Minn Mont Neb Nev Okla Ore Tenn Va Vt Wis Wyo al approx avg cit dept ed eds ff govt ibid
    misc repr resp sp spp sq tbsp trans tsp
""")
#: In the names of laws, courts and journals, and the whole words that may follow them there.
CITED = _words("""
    Acad Admin Am Amend Ann App Appl Bankr Biochem Biol Br Bull Bus Cal Chem Cir Civ Clin Comm Comp Cong
    Const Corp Crim Ct Dist Econ Ed Educ Eng Engl Eur Evid Exec Exp Fam Fed Fla Gen Gov Harv Ill Immunol Ins
    Int Intl Jud Lab Lett Mass Math Med Mich Mol Nat Natl Neurosci Pa Pen Phys Proc Psychol Pub Reg Regs Res
    Rev Sci Sess Soc Stat Sup Super Supp Tex Trans Wash
""")
CODES = _words("Code Law Laws Order Penal Rule Rules")
#: All that may keep a full stop before a capital.
ABBREVIATIONS = TITLES | LINKS | OTHERS | _words("Art Attn Chap Eq Fig Figs Op Para Ref Sec Tel Vol vol")

#: Words that start sentences, and seldom names.
OPENERS = _words("""
    A After All Also Although An And As At Because Both But By Do Each For From He Her Here His How However
    I If In It Its Many Most My No Not Now On One Our She Since So Some That The Their Then There These They
    This Those Thus To We What When Where Which While Who Why With Yet You Your
""")
PREPOSITIONS = _words("About Across After Around At Before By From In Inside On Outside Since Until Within")
#: After these, `cant` and `wont` have lost no apostrophe.
BEFORE_CANT_AND_WONT = _words("a am are as her his is its my of our the their was were your")
DAYS = _words("Monday Tuesday Wednesday Thursday Friday Saturday Sunday Eastern Central Pacific")
SPEECH = _words("""
    added answered asked begged called cried demanded exclaimed gasped inquired insisted murmured muttered
    repeated replied said says screamed shouted snapped whispered wondered yelled
""")
#: A line that ends in one of these is seldom a whole sentence.
CONTINUING = _words("""
    a an and as at because but by for from if in into its my of on or our than the their to with your
    Dr. Mr. Mrs. Ms. Prof. St.
""")

#: All that are several words with nothing between them. In lower case.
FUSED = _words("""
    c'm+on can+not du+n+no gim+me gon+na got+ta lem+me out+ta wan+na
    ai+nt are+nt ca+nt could+nt did+nt does+nt do+nt
    had+nt has+nt have+nt is+nt must+nt should+nt was+nt were+nt wo+nt would+nt he+s here+s i+m i+ve it+ll
    she+s that+s there+s they+ll they+re they+ve we+ve what+s you+d you+ll you+re you+ve
""")
#: Abbreviations with a slash. In lower case.
SLASHED = _words("a/c b/c b/t b/w c/o d/b i/o l/c n/a s/he w/in w/o w/out y/o")
#: After a number. Those of several letters are in lower case, and stand for any case.
UNITS = _words("""
    g h k l m p x C F K L M V W am pm ad bc bce
    bn mn mln bil mil kg kgs mg mcg µg μg ug ng lb lbs oz ml µl μl dl cl cc
    gal tsp tbsp km kms cm mm nm µm μm um in ins ft yd yds mi ha sqm sqft mph kph kmh rpm mpg bpm fps dpi psi
    kpa mpa atm mmhg ms ns sec secs min mins hr hrs yr yrs wk wks mo hz khz mhz ghz kb mb gb tb kbps mbps gbps
    bp px pt pts mp kw mw gw kwh mwh hp kv mv ma mah db kj cal kcal mol mmol ppm iu usd eur gbp pc pcs day
""")
