"""Interpreting a table as foods. The words and figures for this are in data/food_*.csv.

A table passes through the modules in this order:

1. `sources` finds the tables in a file, a folder or a DataFrame. `long` reshapes a table that has
   one value a row.
2. `layout` decides which columns are read. It asks `headers` what a header means, and obeys the
   user's `mapping`.
3. `wide` reads the rows into a `RawFoodTable`, with `column_checks`, `amounts`, `captions` and
   `basis`. `intakes` does the same for a sheet of people's nutrients a day.
4. `national_tables` applies the special rules of the tables that we know by name.

These modules share some terms:

- A *plain food file* has the layout that the manual describes. A bad row in it is an error.
- A *published* table is any other. Its bad rows are skipped, and columns may be left unread.
- The *role* of a column is what it holds, such as "protein", "name" or "unit".
- The *rank* orders the columns that have the same role. The lowest is preferred.
- The *basis* is the amount of food that the figures are for, such as 100 g or a serving.
- A *fault* is a sentence for the user on why a column or a cell cannot be used.
"""
