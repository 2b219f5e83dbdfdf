"""The weighted parser of Yli-Jyrä, "On Dependency Analysis via Contractions and Weighted FSTs", section 5.

This is a reference implementation, for the study of the method. Parsing uses the chart decoder.
"""
