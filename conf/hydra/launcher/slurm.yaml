# hydra/launcher=slurm: one SLURM task for each job of a sweep. Add hydra.launcher.partition=NAME.
defaults:
  - submitit_slurm
  - _self_

timeout_min: 240
cpus_per_task: ${threads}
mem_gb: 8
array_parallelism: 64
