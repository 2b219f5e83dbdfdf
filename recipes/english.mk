# The bundled models, from public data. docs/distilling.md explains the steps.
#
#     make en-fast UD=folder/of/treebanks TEXT=folder/of/text WORDNET=folder/of/wordnet
#
# Stop it at any time: run again, it goes on from its last save.
UD ?= UD
TEXT ?= text
WORDNET ?= wordnet
WORK ?= runs/english
# The model that parses the text. Name a finished one, such as en-ewt-small, to train none.
TEACHER ?= $(WORK)/teacher

TAUGHT := $(filter $(WORK)/teacher/graphs.zip,$(TEACHER)/graphs.zip)
RUN := $(BIN)/python
GOLD := --treebank $(UD)/UD_English-EWT --treebank $(UD)/UD_English-GUM-open
TRAIN := $(RUN) -m ncneural train --resume $(GOLD) lexicon=$(WORK)/english.tsv family=noncrossing-tree
SILVER := $(foreach name,examples fiction frames guides news wikipedia,$(WORK)/silver/$(name).conllu.gz)

RECIPE_en-ewt-small := --config small epochs=7 silver_words=1000000 silver_weight=1 batch_size=1000 dropout=0.1
RECIPE_en-fast := --config fast epochs=10 silver_words=1000000

.PHONY: en-ewt-small en-fast
.PRECIOUS: $(WORK)/%/graphs.zip
# Or make would delete the parses when it ends, or is stopped.
.SECONDARY: $(SILVER)

en-ewt-small en-fast: %: $(WORK)/%/graphs.zip
	$(RUN) recipes/bundle.py $(WORK)/$@ $@ $(UD)/UD_English-EWT/en_ewt-ud-test.conllu $(TEACHER)

# `train` writes graphs.zip last. Prerequisites are order-only, so that no finished step is done again.
$(WORK)/en-%/graphs.zip: | $(SILVER) $(WORK)/english.tsv
	$(TRAIN) $(addprefix --silver ,$(SILVER)) --output $(@D) $(RECIPE_en-$*)

$(WORK)/silver/examples.conllu.gz: | $(WORK)/examples.txt $(TAUGHT)
	mkdir -p $(@D)
	$(RUN) -m ncneural parse --model $(TEACHER) $(WORK)/examples.txt --input-format lines --output $@

$(WORK)/silver/frames.conllu.gz: | $(WORK)/frames.conllu $(TAUGHT)
	mkdir -p $(@D)
	$(RUN) -m ncneural parse --model $(TEACHER) $(WORK)/frames.conllu --keep-heads --output $@

$(WORK)/silver/%.conllu.gz: | $(TAUGHT)
	mkdir -p $(@D)
	$(RUN) -m ncneural parse --model $(TEACHER) $(TEXT)/$*.txt.gz --output $@

$(WORK)/teacher/graphs.zip: | $(WORK)/english.tsv
	$(TRAIN) --output $(@D) --config base epochs=3

$(WORK)/english.tsv: | $(VENV)/.installed
	mkdir -p $(@D)
	$(RUN) recipes/english_lexicon.py $(WORDNET) $@

$(WORK)/examples.txt: | $(VENV)/.installed
	mkdir -p $(@D)
	$(RUN) recipes/english_examples.py $(WORDNET) $@

$(WORK)/frames.conllu: | $(VENV)/.installed
	mkdir -p $(@D)
	$(RUN) recipes/english_frames.py $(WORDNET) $@
