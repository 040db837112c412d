from bama_shared.region.table import Table


class ReviewSettings(Table):
    """`[review]`"""
