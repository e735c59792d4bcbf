"""Tables, figures, a verdict and an HTML page, from stored results alone. Start at `build.build_report`.

study     the stored rows of a run or a sweep: the input of everything here
look      the size, labels and series of the figures, from the config
layouts   which tables and figures each experiment gets
tables/   functions from a study to a Table
figures/  functions from a study to a Plot
verdict/  what the study shows, in sentences
build     writes them all, and the page
"""
