"""The everyday abbreviations of each language, of which a small treebank shows few.

Each is written without its last full stop, and a space may follow any other. Those before the bar lead on to
more, and so end no sentence. Those after it may end one. All may also start with a capital.
"""

ABBREVIATIONS = {
    "af": "mnr mev mej dr prof ds adv bv nl nr bl m.a.w o.a d.w.s t.o.v i.v.m | ens e.a n.C v.C",
    "be": "т.е т.б т.зв вул пр імя ім праф гл напр св воз р | т.д т.п г гг ст тыс млн млрд руб інш",
    "cs": "např tzv tj tzn mj resp popř cca č čl odst písm str sv ul nám prof doc Ing Mgr Bc MUDr JUDr PhDr"
    " RNDr dr pí tel viz | atd apod aj mil mld tis hod a.s s.r.o n.l",
    "cy": "e.e h.y Dr Mr Mrs Parch tt | ayb ayyb",
    "da": "f.eks fx bl.a dvs d.v.s ca kl nr hr fr dr prof jf pga evt inkl ekskl hhv ifm mht vedr pr tlf Skt"
    " | osv m.m mv m.fl kr mio mia pct stk",
    "de": "z.B d.h u.a z.T u.U v.a i.d.R bzw ca vgl ggf evtl inkl zzgl exkl sog bspw bzgl insb ehem geb"
    " gest gem Dr Prof Dipl Ing Hr Fr St Nr Abs Abb Tab Kap Bd Tel Mio Mrd Hrsg lt | usw etc o.ä u.ä"
    " e.V v.Chr n.Chr Jh Str",
    "el": "π.χ κ κα δηλ βλ σελ αρ καθ Δρ Αγ τηλ | κ.λπ κλπ κτλ κ.ά π.Χ μ.Χ π.μ μ.μ εκατ δισ χλμ",
    "es": "Sr Sra Srta Sres Dr Dra Dña D Prof Lic Ing Sto Sta Av Avda p.ej pág págs núm art aprox tel vol"
    " cap | etc Ud Uds Vd EE.UU S.A a.C d.C a.m p.m",
    "fi": "esim mm ns n ks vrt klo prof tri os puh nro s v | jne ym yms tms milj mrd eaa jaa",
    "fr": "M MM Mme Mlle Dr Pr Me St Ste p.ex c.-à-d cf p pp env av apr bd chap vol tél éd | etc J.-C",
    "ga": "m.sh Dr Uas uimh lch | srl r.n i.n",
    "gl": "Sr Sra Dr Dra D Prof p.ex páx núm art aprox tel | etc Vde S.A a.C d.C",
    "hr": "npr tj tzv dr mr prof doc ing sv br str čl ul gđa g | itd sl god d.o.o d.d",
    "hu": "pl kb ún ill dr prof ifj id özv ld tel | stb Kft Zrt Bt u",
    "id": "Dr Drs Ir Prof Bpk Sdr Jl No Yth H Hj hlm | dll dsb dst dkk Tbk",
    "is": "t.d þ.e þ.e.a.s m.a u.þ.b a.m.k sbr skv kl nr bls dr sr hv hæstv | o.s.frv o.fl kr",
    "it": "sig sigg sig.ra dott prof avv ing arch on sen art artt pag pagg cfr p.es es n tel vol S | ecc"
    " etc a.C d.C S.p.A",
    "lt": "pvz t.y dr prof doc gerb šv Nr žr tel | t.t kt pan m d g val mln mlrd tūkst proc",
    "lv": "piem t.i t.s t.sk sk Nr Dr prof plkst apm | u.c utt u.tml g gs lpp milj tūkst",
    "nb": "f.eks bl.a dvs ca kl nr hr dr prof jf pga evt inkl ekskl hhv mht iflg tlf St | osv m.m mv m.fl"
    " kr mill mrd",
    "nl": "bijv bv o.a d.w.z m.a.w t.o.v i.p.v i.v.m m.b.t ca nr blz dhr mevr mw dr drs ir ing mr prof St"
    " incl excl zgn resp | enz etc e.d e.a v.Chr n.Chr",
    "nn": "t.d f.eks m.a bl.a dvs ca kl nr dr prof jf pga ev inkl tlf St | osv m.m m.fl kr mill mrd",
    "pl": "np tzn tzw tj m.in ok ul al pl prof dr mgr inż hab ks św gen płk im godz nr tel art ust str ds"
    " zob | itd itp r w tys mln mld proc p.n.e n.e",
    "pt": "Sr Sra Srta Dr Dra Prof Profa Eng D Av Exmo Exma p.ex pág págs art aprox tel n Sto Sta | etc"
    " Ltda S.A a.C d.C",
    "ro": "dl dna dr prof ing nr str bd art alin pag ex aprox tel Sf | etc ș.a î.Hr d.Hr",
    "ru": "т.е т.к т.н т.ч напр ул просп пер пл им проф акад см ср стр рис табл св ок тел | т.д т.п н.э др"
    " пр г гг в вв тыс млн млрд руб коп чел",
    "sk": "napr tzv t.j tj resp príp cca č čl ods str sv ul prof doc Ing Mgr Bc MUDr JUDr PhDr dr tel | atď"
    " pod mil mld tis hod a.s s.r.o",
    "sl": "npr tj t.i oz dr mag prof doc ga g sv št str čl ul | itd ipd idr d.o.o d.d",
    "sr": "npr tj tzv dr mr prof inž sv br str čl ul g | itd sl god d.o.o",
    "sv": "t.ex bl.a d.v.s dvs s.k p.g.a fr.o.m t.o.m ca kl nr jfr inkl exkl resp dr prof tel | osv o.s.v"
    " m.m m.fl etc kr",
    "tr": "Dr Prof Doç Av Sn Yrd Op örn bkz No Cad Sok Mah Tel T.C M.Ö M.S | vb vs vd Ltd Şti A.Ş",
    "uk": "т.зв т.ч напр вул просп пров пл ім проф акад див св м с тел | т.д т.п ін р рр ст тис млн млрд"
    " грн н.е",
    "vi": "TP Tp TS ThS GS PGS BS | v.v",
}
