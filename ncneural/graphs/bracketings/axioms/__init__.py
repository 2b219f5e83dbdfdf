"""The axioms of coloured bracketing as finite-state constraints, and their intersection.

They are those of Yli-Jyrä, "Axiomatization of Restricted Non-Projective Dependency Trees through Finite-State
Constraints that Analyse Crossing Bracketings". The paper's strings also spell out words, colour selectors,
counters and copies of labels. Ours leave these out, so axioms 1, 5 and 12 to 14 have nothing to check, and
the constraints keep the counters in their states.
"""
