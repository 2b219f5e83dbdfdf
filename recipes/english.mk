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

# The second step teaches arcs to cross. Its other silver data, which keeps the rest from being forgotten, is
# parsed by the first step's en-ewt-small.
FIRST ?= $(WORK)/first
CROSSING := $(RUN) -m ncneural parse --model $(FIRST)/en-ewt-small --family noncrossing-tree,2-planar-tree --margin 1
AGAIN_en-ewt-small := $(WORK)/again/crossings.conllu $(WORK)/again/examples.conllu.gz $(WORK)/again/frames.conllu.gz
AGAIN_en-fast := $(AGAIN_en-ewt-small) $(foreach name,fiction guides news wikipedia,$(WORK)/again/$(name).conllu.gz)
FURTHER_en-ewt-small := epochs=1 silver_words=600000 gold_last=false batch_size=1000 encoder_lr=0.00005 head_lr=0.00025
FURTHER_en-fast := epochs=7 silver_words=1160000 batch_size=700 head_lr=0.0015 devices=2
# How far the weights then go back to the first step's. en-fast loses no LAS, and would forget the crossings.
BACK_en-ewt-small := 0.3
BACK_en-fast := 0
# The third step uses no such rate, but records the first step's, which a user's `train --init` starts from.
RATES_en-ewt-small := encoder_lr=0.0002 head_lr=0.001
RATES_en-fast := head_lr=0.003

.PHONY: en-ewt-small en-fast
.PRECIOUS: $(WORK)/%/graphs.zip $(foreach step,first second blended third,$(WORK)/$(step)/en-%/graphs.zip)
# Or make would delete the parses when it ends, or is stopped.
.SECONDARY: $(SILVER) $(AGAIN_en-fast)

en-ewt-small en-fast: %: $(WORK)/third/%/graphs.zip
	$(RUN) recipes/bundle.py $(<D) $@ $(UD)/UD_English-EWT/en_ewt-ud-test.conllu $(TEACHER)

# `train` writes graphs.zip last. Prerequisites are order-only, so that no finished step is done again.
$(WORK)/third/en-%/graphs.zip: | $(WORK)/blended/en-%/graphs.zip
	$(RUN) -m ncneural train --resume $(GOLD) --init $(WORK)/blended/en-$* --output $(@D) enhancer=true epochs=0 $(RATES_en-$*)

$(WORK)/blended/en-%/graphs.zip: | $(WORK)/second/en-%/graphs.zip
	$(RUN) recipes/blend.py $(FIRST)/en-$* $(WORK)/second/en-$* $(@D) --back $(BACK_en-$*)

$(WORK)/second/en-%/graphs.zip: | $(FIRST)/en-%/graphs.zip $(AGAIN_en-fast) $(WORK)/english.tsv
	$(TRAIN) --init $(FIRST)/en-$* $(addprefix --silver ,$(AGAIN_en-$*)) --output $(@D) \
		segmenter_epochs=0 silver_weight=1 gold_epochs=0 $(FURTHER_en-$*)

$(WORK)/again/crossings.conllu: | $(WORK)/again/examples.conllu.gz
	$(RUN) recipes/english_crossings.py $(WORDNET) $@ $(UD)/UD_English-EWT/*train.conllu $(UD)/UD_English-GUM-open/*train.conllu $|

$(WORK)/again/examples.conllu.gz: | $(WORK)/examples.txt $(FIRST)/en-ewt-small/graphs.zip
	mkdir -p $(@D)
	$(CROSSING) $(WORK)/examples.txt --input-format lines --output $@

$(WORK)/again/frames.conllu.gz: | $(WORK)/frames.conllu $(FIRST)/en-ewt-small/graphs.zip
	mkdir -p $(@D)
	$(CROSSING) $(WORK)/frames.conllu --keep-heads --output $@

$(WORK)/again/%.conllu.gz: | $(FIRST)/en-ewt-small/graphs.zip
	mkdir -p $(@D)
	$(CROSSING) $(TEXT)/$*.txt.gz --output $@

$(WORK)/first/en-%/graphs.zip: | $(SILVER) $(WORK)/english.tsv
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
