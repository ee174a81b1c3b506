//! A formatter for rows of known columns, which is generic over where it writes.
//!
//! The output has `struct Row`, with a field for each column, and `fn write_report<W: Write>(out, rows)`.

use std::io::{self, Write};

use stage_runtime::items::*;
use stage_runtime::prelude::*;

/// What a column holds.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A `String`, on the left of its column.
    Text,
    /// An `i64`, on the right.
    Number,
    /// A `bool`, as `yes` or `no`.
    Flag,
}

/// A field of `Row`, and how wide it is written.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    /// The field's name, which is also the heading.
    pub name: &'a str,
    /// The field's type.
    pub kind: Kind,
    /// The least number of characters.
    pub width: usize,
}

stage! {
    #[derive(Marker, Clone, Debug)]
    struct Row;

    type Written = io::Result<()>;

    /// Adds a column's field to the module, and returns the code that writes it.
    fn cell<W: Write>(module: &mut Module, ty: &Type<Row>, column: Column<'_>, row: Code<&Row>, out: Code<&mut W>) -> Code<Written> {
        let Column { name, kind, width } = column;
        match kind {
            Kind::Text => {
                let field = ty.field::<String>(name);
                module.field(&field);
                next<write!(prev<out>, "{:1$}|", prev<field.of(row)>, lift<width>)>
            }
            Kind::Number => {
                let field = ty.field::<i64>(name);
                module.field(&field);
                next<write!(prev<out>, "{:1$}|", prev<field.of(row)>, lift<width>)>
            }
            Kind::Flag => {
                let field = ty.field::<bool>(name);
                module.field(&field);
                let [yes, no] = ["yes", "no"].map(|word| format!("{word:width$}|"));
                next<prev<out>.write_all(if prev<field.of(row)> { lift<yes.as_bytes()> } else { lift<no.as_bytes()> })>
            }
        }
    }

    fn report<W: Write>(module: &mut Module, ty: &Type<Row>, columns: &[Column<'_>]) -> Code<fn(&mut W, &[Row]) -> Written> {
        let heading: String = columns.iter().map(|column| format!("{:1$}|", column.name, column.width)).collect();
        let heading = lift_static((heading + "\n").as_str());
        next<|out: &mut W, rows: &[Row]| prev<with_exit(|exit| next<{
            out.write_all(prev<heading>.as_bytes())?;
            for row in rows {
                prev<columns.iter().map(|&column| exit.check(cell::<W>(module, ty, column, next<row>, next<out>))).collect()>;
                out.write_all(b"\n")?;
            }
            Ok(())
        }>)>>
    }

    /// The module for these columns.
    pub fn module(columns: &[Column<'_>]) -> Module {
        let (ty, mut module) = (Type::<Row>::new("Row"), Module::new());
        module.structure(&ty);
        let code = report::<Param>(&mut module, &ty, columns);
        module.function(&Item::new("write_report").with(&ty), code).doc("Writes a heading, and a line for each row.");
        module
    }
}
