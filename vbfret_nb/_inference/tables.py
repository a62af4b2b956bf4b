"""Tables of results. pandas is slow to import, so it waits until one is asked for."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Table: TypeAlias = "pd.DataFrame"


def data_frame(data: Any, **options: Any) -> Table:
    import pandas as pd

    return pd.DataFrame(data, **options)
