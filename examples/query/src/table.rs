//! Tables: how each engine reads the columns of the host's row structs.

use stage_runtime::prelude::*;

use crate::columns::{Selection, Vector};
use crate::compile::Cell;
use crate::plan::{Schema, Type};
use crate::rows::Row;

/// A table of a database of type `D`, whatever its row struct is.
///
/// A `Code` does not track lifetimes, so `'static` stands for that of the database. rustc checks the
/// real ones when the code is compiled.
pub trait Source<D> {
    /// Its columns.
    fn schema(&self) -> Schema;
    /// A loop over its rows, with the code that `each` makes of these columns for a body.
    fn code(&self, database: Code<&'static D>, columns: &[usize], each: &dyn Fn(&[Cell]) -> Code<()>) -> Code<()>;
    /// Calls `each` with these columns of every row.
    fn each_row<'a>(&self, database: &'a D, columns: &[usize], each: &mut dyn FnMut(&dyn Row<'a>));
    /// How many rows it has.
    fn count(&self, database: &D) -> usize;
    /// One column of the selected rows, which are counted from `start`.
    fn gather<'a>(&self, database: &'a D, column: usize, start: usize, selection: Selection<'_>) -> Vector<'a>;
}

/// The rows of type `R` in a database. [`table!`](crate::table!) makes one.
pub struct Table<D: 'static, R: 'static> {
    /// Where they are.
    pub rows: fn(&D) -> &[R],
    /// The same as code.
    pub code: fn(Code<&'static D>) -> Code<&'static [R]>,
    /// Their fields.
    pub columns: Vec<Column<R>>,
}

/// A field of `R`.
pub struct Column<R: 'static> {
    /// Its name in plans.
    pub name: &'static str,
    /// What it holds.
    pub ty: Type,
    /// Reads it from one row.
    pub read: Read<R>,
    /// Reads it from many.
    pub gather: for<'a> fn(&'a [R], Selection<'_>) -> Vector<'a>,
    /// Code that reads it.
    pub code: fn(Code<&'static R>) -> Cell,
}

/// A function from a row to a field.
#[expect(missing_docs, reason = "the types say it all")]
pub enum Read<R> {
    Number(fn(&R) -> i64),
    Text(fn(&R) -> &str),
}

/// `table!(Shop.sales: Sale { item: Text, size: Byte, cents: Number })` describes a `Vec<Sale>` in a `Shop`.
/// Both structs must be in `stage!` blocks.
#[macro_export]
macro_rules! table {
    ($database:ident . $rows:ident : $row:ty { $($field:ident : $ty:ident),* $(,)? }) => {
        std::rc::Rc::new($crate::table::Table::<$database, $row> {
            rows: |database| &database.$rows,
            code: |database| stage_runtime::stage!(next<&prev<database>.$rows[..]>),
            columns: vec![$($crate::table!(@column $field $ty)),*],
        })
    };
    (@column $field:ident Text) => {
        $crate::table::Column {
            name: stringify!($field),
            ty: $crate::plan::Type::Text,
            read: $crate::table::Read::Text(|row| &row.$field),
            gather: |rows, selection| $crate::columns::Vector::Texts(selection.pick(rows, |row| &*row.$field)),
            code: |row| $crate::compile::Cell::Text(stage_runtime::stage!(next<&*prev<row>.$field>)),
        }
    };
    (@column $field:ident $ty:ident) => {
        $crate::table::Column {
            name: stringify!($field),
            ty: $crate::plan::Type::$ty,
            read: $crate::table::Read::Number(|row| row.$field as i64),
            gather: |rows, selection| $crate::columns::Vector::Numbers(selection.pick(rows, |row| row.$field as i64)),
            code: |row| $crate::compile::Cell::Number(stage_runtime::stage!(next<prev<row>.$field as i64>)),
        }
    };
}

/// A row that reads each field only when it is asked for.
struct Fields<'a, 't, R>(&'a R, &'t [&'t Read<R>]);

impl<'a, R> Row<'a> for Fields<'a, '_, R> {
    fn number(&self, column: usize) -> i64 {
        if let Read::Number(read) = self.1[column] { read(self.0) } else { unreachable!("plans are typed") }
    }

    fn text(&self, column: usize) -> &'a str {
        if let Read::Text(read) = self.1[column] { read(self.0) } else { unreachable!("plans are typed") }
    }
}

stage! {
    fn each_of<R>(rows: Code<&'static [R]>, body: impl Fn(Code<&'static R>) -> Code<()>) -> Code<()> {
        next<for row in prev<rows> { prev<body(next<row>)> }>
    }
}

impl<D, R> Source<D> for Table<D, R> {
    fn schema(&self) -> Schema {
        Schema(self.columns.iter().map(|column| (column.name.to_owned(), column.ty)).collect())
    }

    fn code(&self, database: Code<&'static D>, columns: &[usize], each: &dyn Fn(&[Cell]) -> Code<()>) -> Code<()> {
        each_of((self.code)(database), |row| {
            each(&Vec::from_iter(columns.iter().map(|&column| (self.columns[column].code)(row.clone()))))
        })
    }

    fn each_row<'a>(&self, database: &'a D, columns: &[usize], each: &mut dyn FnMut(&dyn Row<'a>)) {
        let readers: Vec<&Read<R>> = columns.iter().map(|&column| &self.columns[column].read).collect();
        (self.rows)(database).iter().for_each(|row| each(&Fields(row, &readers)));
    }

    fn count(&self, database: &D) -> usize {
        (self.rows)(database).len()
    }

    fn gather<'a>(&self, database: &'a D, column: usize, start: usize, selection: Selection<'_>) -> Vector<'a> {
        (self.columns[column].gather)(&(self.rows)(database)[start..], selection)
    }
}
