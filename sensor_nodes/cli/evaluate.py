"""`fall-node evaluate`: measures a detector on a data set."""

import json
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from sensor_nodes.cli import data_options
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError
from sensor_nodes.formats.writing import check_writable, save
from sensor_nodes.training.dataset import column_name, column_of, dataset_name, read_dataset
from sensor_nodes.training.evaluation import (
    MAX_DEFAULT_FOLDS,
    cross_validate,
    evaluate,
    grouped_folds,
)
from sensor_nodes.training.report import as_html
from sensor_nodes.training.summary import Summary


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", type=Path, metavar="DATASET", help="a folder with an index.csv")
    data_options.add_detector(parser)
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--model", type=Path, metavar="FILE", help="default: the shipped one")
    how.add_argument(
        "--leave-out", metavar="COLUMN", help="test each group on a model trained without it"
    )
    parser.add_argument(
        "--folds",
        type=int,
        metavar="N",
        help=f"with --leave-out (default: one for each group, at most {MAX_DEFAULT_FOLDS})",
    )
    data_options.add_where(parser)
    data_options.add_seed(parser)
    parser.add_argument("--by", metavar="COLUMN", help="a row for each value (default: activity)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a page as well")


def run(arguments: Namespace) -> None:
    plugin = DETECTORS.load(arguments.detector)
    if arguments.folds is not None and arguments.leave_out is None:
        raise InputError("--folds needs --leave-out. Name the column that groups the clips.")
    if arguments.report:
        check_writable(arguments.report)
    clips = read_dataset(arguments.dataset, where=data_options.parse_where(arguments.where))
    by = arguments.by or ("activity" if "activity" in clips[0].columns else "label")
    column_of(clips, by)
    name = dataset_name(arguments.dataset)
    if arguments.leave_out is None:
        model = plugin.model(recipe=arguments.recipe, path=arguments.model)
        recipe, trained_on_it = model.recipe, _trained_on(model, name)
        method = f"the model {arguments.model}" if arguments.model else "the shipped model"
        outcomes = evaluate(plugin, clips, model=model)
    else:
        recipe, trained_on_it = plugin.recipe(arguments.recipe), False
        folds = len(grouped_folds(clips, arguments.leave_out, folds=arguments.folds))
        method = f"leaving out by {column_name(arguments.leave_out)} in {folds} folds"
        outcomes = cross_validate(
            plugin,
            clips,
            leave_out=arguments.leave_out,
            folds=folds,
            recipe=recipe,
            seed=arguments.seed,
        )
    summary = Summary(
        name, arguments.where, plugin, recipe, method, trained_on_it, column_name(by), outcomes
    )
    print(json.dumps(summary.as_json()) if arguments.json else summary.as_text())
    if arguments.report:
        save(arguments.report, as_html(summary).encode(errors="replace"))


def _trained_on(model: Model, dataset: str) -> bool:
    named = re.compile(rf"(?<![\w-]){re.escape(dataset)}(?![\w-])", re.IGNORECASE)
    return any(named.search(credit.name) for credit in model.trained_on)
