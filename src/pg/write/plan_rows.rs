//! Rows of a plan as the table `u` of a statement, with an array for each column.

use crate::pg::ffi::datum::{Parameter, ToDatum};

pub struct PlanRows<'a> {
    /// All the SQL that may name a column.
    readers: &'a str,
    count: usize,
    columns: Vec<String>,
    pub parameters: Vec<Parameter>,
}

impl<'a> PlanRows<'a> {
    /// `count` rows, numbered from 1 in the column `place`.
    pub fn new(count: usize, readers: &'a str) -> Self {
        Self { readers, count, columns: Vec::new(), parameters: Vec::new() }
    }

    /// Most tables need few of the columns, and PostgreSQL would unpack even those that nothing reads.
    pub fn add<T: ToDatum>(&mut self, name: &str, values: impl IntoIterator<Item = T>) {
        if self.readers.contains(&format!("u.{name}")) {
            self.parameters.push(Parameter::array(values));
            self.columns.push(format!("pg_catalog.unnest(${}) AS {name}", self.parameters.len()));
        }
    }

    /// In a select list the arrays are read in step. In `FROM`, each would first be stored whole.
    pub fn sql(&self) -> String {
        let place = format!("pg_catalog.generate_series(1, {}) AS place", self.count);
        format!("(SELECT {}) AS u", [&self.columns[..], &[place]].concat().join(", "))
    }
}
