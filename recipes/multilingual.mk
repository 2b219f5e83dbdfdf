# The bundled model of many languages. docs/languages.md explains the steps.
#
#     make multilingual TREEBANKS=folder/of/treebanks UD=folder/that/holds/UD_English-EWT
#
# Stop it at any time: run again, it goes on from its last save.
TREEBANKS ?= $(UD)
MANY ?= runs/multilingual

# A language's first treebank sets its conventions. Dutch-LassySmall is left out, as its licence is unclear.
MAIN := Afrikaans-AfriBooms Arabic-PUD Belarusian-HSE Czech-CAC Welsh-CCG Danish-DDT German-GSD Greek-GUD \
	Spanish-GSD Persian-PerDT Finnish-TDT French-GSD Irish-IDT Galician-TreeGal Hebrew-IAHLTwiki \
	Hindi-PUD Croatian-SET Armenian-BSUT Indonesian-GSD Icelandic-Modern Italian-ParlaMint Japanese-GSD \
	Georgian-GLC Korean-GSD Lithuanian-ALKSNIS Latvian-LVTB Norwegian-Bokmaal Dutch-Alpino \
	Norwegian-Nynorsk Polish-PUD Portuguese-Bosque Romanian-RRT Russian-GSD Slovak-SNK Slovenian-SSJ \
	Serbian-SET Swedish-Talbanken Thai-TUD Turkish-BOUN Uyghur-UDT Ukrainian-ParlaMint Vietnamese-VTB \
	Chinese-GSDSimp
HELPERS := Czech-CLTT German-PUD Persian-Seraji Finnish-OOD French-Sequoia Hebrew-IAHLTknesset Armenian-ArmTDP \
	Indonesian-CSUI Italian-MarkIT Italian-TWITTIRO Romanian-SiMoNERo Russian-Taiga Turkish-Kenet \
	Chinese-GSD
MAIN_FOLDERS := $(addprefix $(TREEBANKS)/UD_,$(MAIN)) $(UD)/UD_English-EWT
ALL_FOLDERS := $(MAIN_FOLDERS) $(addprefix $(TREEBANKS)/UD_,$(HELPERS))
RECIPE_multilingual := --config frozen epochs=10 batch_size=600 dropout=0.2 warmup=0.02

.PHONY: multilingual
.PRECIOUS: $(MANY)/model/graphs.zip $(MANY)/scores.json

multilingual: $(MANY)/scores.json
	$(RUN) recipes/bundle_multilingual.py $(MANY)/model $<

# It keeps each language's scores as it gets them, and so is asked each time whether any is left.
$(MANY)/scores.json: $(MANY)/model/graphs.zip FORCE | $(VENV)/.installed-test
	$(RUN) benchmarks/languages.py --model $(MANY)/model --output $@ $(MAIN_FOLDERS)

$(MANY)/model/graphs.zip: | $(VENV)/.installed
	$(RUN) -m ncneural train --resume $(addprefix --treebank ,$(ALL_FOLDERS)) --output $(@D) $(RECIPE_multilingual)

FORCE:
