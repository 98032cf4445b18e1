"""Prints an experiment's runs as JSON, as MLflow's own client reads them. Usage: read_mlflow.py URL EXPERIMENT"""

import json
import sys

from mlflow import MlflowClient

client = MlflowClient(sys.argv[1])
experiment = client.get_experiment_by_name(sys.argv[2])
runs = [
    {
        "name": run.info.run_name,
        "status": run.info.status,
        "params": run.data.params,
        "tags": run.data.tags,
        "metrics": {
            key: [
                point.value for point in sorted(client.get_metric_history(run.info.run_id, key), key=lambda p: p.step)
            ]
            for key in run.data.metrics
        },
    }
    for run in client.search_runs([experiment.experiment_id])
]
print(json.dumps(runs))
