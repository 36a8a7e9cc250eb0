"""Write docs/columns.md from the declarations: `python -m reports.tables.reference > docs/columns.md`."""

from reports.model import TABLES
from reports.tables.columns.changes import ChangeRow, PlanChangeRow
from reports.tables.schema import columns_of


def reference() -> str:
    lines = [
        "# Columns",
        "",
        "Every table of the [results](results.md). The heading is the workbook's, and gives the unit.",
        "`python -m reports.tables.reference` writes this page from `reports/tables/columns/`.",
    ]
    for name, row_type in (TABLES | {"plan_changes": PlanChangeRow, "changes": ChangeRow}).items():
        lines += ["", f"## `{name}`", "", row_type.__doc__ or "", "", "| Column | Heading | Meaning |", "|---|---|---|"]
        lines += [f"| `{key}` | {column.heading} | {column.meaning} |" for key, column in columns_of(row_type).items()]
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
