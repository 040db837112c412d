from bama_shared.region.table import Table


class NotifySettings(Table):
    """`[notify]`"""
