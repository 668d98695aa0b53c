"""Your own Hydra application around relplan. Copy this folder, and make it yours.

python app.py                                one run
python app.py study=bent                     another file of the config group
python app.py -m +experiment=sizes           a sweep, on joblib's workers
python app.py -m +experiment=search          a search by Optuna

Hydra's files can run code and read the environment, so unlike a study they must be your own.
"""

from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

import relplan


@hydra.main(config_path="conf", config_name="config", version_base="1.3")
def main(config: DictConfig) -> float:
    study: Any = OmegaConf.to_container(config.study, resolve=True)
    result = relplan.validate(study)
    result.save(Path(HydraConfig.get().runtime.output_dir, "result"))
    objective = float(result.checks[config.objective])  # Infinite where it is unbounded.
    print(f"{result.verdict}: {config.objective} {objective:.4g}")
    return objective


if __name__ == "__main__":
    main()
