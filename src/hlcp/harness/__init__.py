"""From a Hydra config to stored rows: `config` -> `plan` -> `worker` (running `trial`) -> `store`."""
