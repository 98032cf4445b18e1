"""A step of your own before a built-in stage. Run it with `python` or with `forge run`."""

import csv
from pathlib import Path

from nexa_forge import Pipeline, current_step, stages, step


@step(retry=2, timeout="5m")
def drop_short(tickets: Path, least_words: int) -> Path:
    with tickets.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    kept = Path("kept.csv")
    count = 0
    with kept.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, ["text", "category"])
        writer.writeheader()
        for done, row in enumerate(rows, 1):
            if len(row["text"].split()) >= least_words:
                writer.writerow(row)
                count += 1
            current_step().progress(done, len(rows), "rows")
    current_step().log_metrics(read=len(rows), kept=count)
    return kept


with Pipeline("tidy-tickets") as pipeline:
    tickets = pipeline.input("tickets", "sample://support/train.csv", type=Path)
    tidy = drop_short(tickets, pipeline.input("least_words", 8))
    stages.audit(dataset=tidy.output(), columns={"prompt": "text", "response": "category"})

if __name__ == "__main__":
    result = pipeline.run()
    print(result.summary())
    metrics = result.step_results["drop-short"].result["metrics"]
    print(f"kept {metrics['kept']:.0f} of {metrics['read']:.0f} rows")
