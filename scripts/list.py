"""`mtpbench list`."""

from argparse import ArgumentParser, Namespace

from .run_options import add_config_dir

SUMMARY = "Show the studies, processes, methods and other configs that can be named."


def add_arguments(parser: ArgumentParser) -> None:
    add_config_dir(parser)


def main(arguments: Namespace) -> int:
    from ..sims.config.groups import GROUPS, Groups

    groups = Groups(arguments.config_dir)
    for group in GROUPS:
        print(f"{'methods' if group == 'method' else group}=")
        for name in groups.files(group):
            print(f"  {name:<16} {groups.description(group, name)}".rstrip())
    print("A YAML file of your own serves too, as in dgp=FILE.yaml or methods=[FILE.yaml].")
    return 0
