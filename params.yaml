# What `dvc exp run -S seed=1` can set for every stage. An experiment's own settings are parameters too:
# `dvc exp run -S conf/experiment/sharp.yaml:n=[4,16]`.
seed: 0
figure: page  # or one-column, two-column
