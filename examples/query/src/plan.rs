//! Plans: trees of operators, whose names are resolved and whose types are checked as they are built.

use std::rc::Rc;

use crate::expression::{Number, Scalar, Test, Text};
use crate::table::Source;

/// A part of a plan, or why it makes no sense.
pub type Checked<T> = Result<T, String>;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    /// Any `i64`.
    Number,
    /// A number below 256. One or two such keys index an array, where others need a hash table.
    Byte,
    /// A string.
    Text,
}

/// The names and types of some columns.
#[derive(Clone, Debug, Default)]
pub struct Schema(pub Vec<(String, Type)>);

impl Schema {
    /// The index of the one column with this name.
    pub fn find(&self, name: &str) -> Checked<usize> {
        let mut found = (0..self.0.len()).filter(|&index| self.0[index].0 == name);
        match (found.next(), found.next()) {
            (Some(index), None) => Ok(index),
            (None, _) => Err(format!("there is no column `{name}`")),
            _ => Err(format!("several columns are called `{name}`")),
        }
    }

    fn find_all(&self, names: &[&str]) -> Checked<Vec<usize>> {
        names.iter().map(|name| self.find(name)).collect()
    }

    fn pick(&self, columns: &[usize]) -> Schema {
        Schema(columns.iter().map(|&index| self.0[index].clone()).collect())
    }

    /// The column with this index.
    pub fn at(&self, index: usize) -> Scalar {
        match self.0[index].1 {
            Type::Text => Scalar::Text(Text::Column(index)),
            _ => Scalar::Number(Number::Column(index)),
        }
    }

    /// The column with this name.
    pub fn column(&self, name: &str) -> Checked<Scalar> {
        self.find(name).map(|index| self.at(index))
    }

    /// The same, if it is a number.
    pub fn number(&self, name: &str) -> Checked<Number> {
        if let Scalar::Number(number) = self.column(name)? { Ok(number) } else { Err(format!("`{name}` is a text")) }
    }

    /// The same, if it is a text.
    pub fn text(&self, name: &str) -> Checked<Text> {
        if let Scalar::Text(text) = self.column(name)? { Ok(text) } else { Err(format!("`{name}` is a number")) }
    }

    /// For each column, whether it is a text.
    pub fn texts(&self) -> Vec<bool> {
        self.0.iter().map(|(_, ty)| *ty == Type::Text).collect()
    }

    /// How many slots an array needs to have one for each value of these keys, if that is few.
    pub fn slots(&self, keys: &[usize]) -> Option<usize> {
        (keys.len() <= 2 && keys.iter().all(|&key| self.0[key].1 == Type::Byte)).then(|| 1 << (8 * keys.len()))
    }
}

/// A query over a database of type `D`.
pub struct Plan<D> {
    /// What makes its rows.
    pub operator: Box<Operator<D>>,
    /// Their columns.
    pub schema: Schema,
}

/// The root of a plan. A column is given by its index in the input.
pub enum Operator<D> {
    /// These columns of a table.
    Scan(Rc<dyn Source<D>>, Vec<usize>),
    /// The rows that pass a test.
    Filter(Plan<D>, Test),
    /// New columns in place of the old.
    Project(Plan<D>, Vec<Scalar>),
    /// Each pair of rows whose keys are equal, side by side. The first input goes into the hash table.
    Join([(Plan<D>, Vec<usize>); 2]),
    /// Each value of the keys, and its sums. With no keys there is always one row.
    GroupBy(Plan<D>, Vec<usize>, Vec<Number>),
    /// The rows in the order of these columns, each with whether it descends.
    Sort(Plan<D>, Vec<(usize, bool)>),
}

impl<D> Plan<D> {
    fn new(schema: Schema, operator: Operator<D>) -> Checked<Self> {
        Ok(Plan { operator: Box::new(operator), schema })
    }

    /// See [`Operator::Scan`].
    pub fn scan(table: Rc<dyn Source<D>>, columns: &[&str]) -> Checked<Self> {
        let (schema, columns) = (table.schema(), table.schema().find_all(columns)?);
        Plan::new(schema.pick(&columns), Operator::Scan(table, columns))
    }

    /// See [`Operator::Filter`].
    pub fn filter(self, test: impl FnOnce(&Schema) -> Checked<Test>) -> Checked<Self> {
        let test = test(&self.schema)?;
        Plan::new(self.schema.clone(), Operator::Filter(self, test))
    }

    /// Keeps some columns, and adds computed ones after them.
    pub fn project(self, kept: &[&str], added: impl FnOnce(&Schema) -> Checked<Vec<(&str, Number)>>) -> Checked<Self> {
        let kept = self.schema.find_all(kept)?;
        let mut schema = self.schema.pick(&kept);
        let mut scalars: Vec<Scalar> = kept.into_iter().map(|index| self.schema.at(index)).collect();
        for (name, number) in added(&self.schema)? {
            schema.0.push((name.to_owned(), Type::Number));
            scalars.push(number.into());
        }
        Plan::new(schema, Operator::Project(self, scalars))
    }

    /// See [`Operator::Join`]. Each pair of keys has a column of `self` and one of `probe`.
    pub fn join(self, probe: Plan<D>, keys: &[(&str, &str)]) -> Checked<Self> {
        let (left, right): (Vec<&str>, Vec<&str>) = keys.iter().copied().unzip();
        let (left, right) = (self.schema.find_all(&left)?, probe.schema.find_all(&right)?);
        if self.schema.pick(&left).texts() != probe.schema.pick(&right).texts() {
            return Err(format!("the keys {keys:?} pair a text with a number"));
        }
        let schema = Schema([&self.schema.0[..], &probe.schema.0].concat());
        Plan::new(schema, Operator::Join([(self, left), (probe, right)]))
    }

    /// See [`Operator::GroupBy`]. A count is a sum of ones.
    pub fn group_by(self, keys: &[&str], sums: impl FnOnce(&Schema) -> Checked<Vec<(&str, Number)>>) -> Checked<Self> {
        let keys = self.schema.find_all(keys)?;
        let (names, sums): (Vec<&str>, Vec<Number>) = sums(&self.schema)?.into_iter().unzip();
        let mut schema = self.schema.pick(&keys);
        schema.0.extend(names.into_iter().map(|name| (name.to_owned(), Type::Number)));
        Plan::new(schema, Operator::GroupBy(self, keys, sums))
    }

    /// See [`Operator::Sort`]. A name that starts with `-` descends.
    pub fn sort(self, keys: &[&str]) -> Checked<Self> {
        let key = |name: &&str| Ok((self.schema.find(name.trim_start_matches('-'))?, name.starts_with('-')));
        let keys = keys.iter().map(key).collect::<Checked<_>>()?;
        Plan::new(self.schema.clone(), Operator::Sort(self, keys))
    }
}
