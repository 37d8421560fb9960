"""Applying a change to an image held in memory, as the store does to one in Redis."""

from bbqram.assembly.specs import open_image


def changed(image, change):
    columns = {name: column[:] for name, column in image.columns.items()} | change.replacements
    for name, (indices, records) in change.patches.items():
        columns[name] = columns[name].copy()
        columns[name][indices] = records
    return open_image(change.header, columns)
