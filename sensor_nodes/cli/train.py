"""`fall-node train`: fits a model to data sets."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from sensor_nodes.cli import data_options
from sensor_nodes.detectors.model import Credit
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError
from sensor_nodes.formats.writing import check_writable
from sensor_nodes.training.dataset import dataset_name, read_datasets
from sensor_nodes.training.fitting import train


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "datasets", nargs="+", type=Path, metavar="DATASET", help="a folder with an index.csv"
    )
    data_options.add_detector(parser)
    data_options.add_where(parser)
    data_options.add_seed(parser)
    parser.add_argument(
        "--licence", default="not stated", metavar="TEXT", help="the data's terms, for the model"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help="the model, .npz")


def run(arguments: Namespace) -> None:
    plugin = DETECTORS.load(arguments.detector)
    check_writable(arguments.out)
    clips = read_datasets(arguments.datasets, where=data_options.parse_where(arguments.where))
    model = train(plugin, clips, recipe=arguments.recipe, seed=arguments.seed)
    credits = (Credit(dataset_name(path), arguments.licence) for path in arguments.datasets)
    try:
        replace(model, trained_on=(*credits, *model.trained_on)).save(arguments.out)
    except OSError as error:
        raise InputError(
            f"{arguments.out} cannot be written: {error.strerror}. Check the path."
        ) from error
    falls = sum(clip.is_fall for clip in clips)
    print(
        f"Wrote {arguments.out}: {plugin.name}, recipe {model.recipe}, from {falls} falls and "
        f"{len(clips) - falls} other clips. Measure it on other recordings with "
        "`fall-node evaluate --model`."
    )
