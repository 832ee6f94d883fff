//! Everything that can go wrong. `pg::errors` gives each variant its SQLSTATE.

/// The result of anything that reads a caller's input.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument, or a row of one, has a value that makes no sense.
    #[error("{subject} {problem}")]
    Invalid {
        /// The argument or row.
        subject: String,
        /// What is wrong with it, with the value.
        problem: String,
        /// What to do instead, where there is a remedy.
        hint: Option<String>,
    },
    /// The input is larger than feedlink takes.
    #[error("{subject} is over the limit of {limit} {unit}")]
    Limit {
        /// The argument.
        subject: String,
        /// The largest size that is taken.
        limit: usize,
        /// What is counted.
        unit: &'static str,
    },
    /// The search for one place's ways is larger than feedlink takes.
    #[error("the ways from ({x} {y}) to the road pass too many vertices of obstacles")]
    WaysTooLarge {
        /// The place's x.
        x: f64,
        /// Its y.
        y: f64,
    },
    /// The memory for the job cannot be had.
    #[error("out of memory: the system refused another {megabytes} MB")]
    OutOfMemory {
        /// What was refused, rounded up.
        megabytes: usize,
    },
    /// A query or table lacks a column.
    #[error("{subject} has no column \"{column}\"")]
    MissingColumn {
        /// The query or table.
        subject: String,
        /// The column's name.
        column: String,
    },
    /// A link was computed for a network that has changed since.
    #[error("the link of point {pid} no longer fits edge {edge}: {problem}")]
    StaleLink {
        /// The link's point.
        pid: i64,
        /// The edge that it names.
        edge: i64,
        /// How it fails to fit.
        problem: String,
    },
    /// Another transaction has changed what this one, with its older snapshot, would build on.
    #[error("could not serialize access: {table} was changed near these links")]
    ConcurrentChange {
        /// The table of edges.
        table: String,
    },
}

impl Error {
    #[cold]
    pub(crate) fn invalid(subject: impl ToString, problem: impl Into<String>) -> Self {
        Self::Invalid { subject: subject.to_string(), problem: problem.into(), hint: None }
    }

    pub(crate) fn with_hint(mut self, remedy: impl Into<String>) -> Self {
        if let Self::Invalid { hint, .. } = &mut self {
            *hint = Some(remedy.into());
        }
        self
    }

    /// What to do instead, where there is a remedy.
    pub fn hint(&self) -> Option<&str> {
        match self {
            Self::Invalid { hint, .. } => hint.as_deref(),
            Self::StaleLink { .. } => Some("Run feedlink_network again on the table as it is now."),
            Self::WaysTooLarge { .. } => Some(
                "Simplify the obstacles with ST_SimplifyPreserveTopology, or leave out the place.",
            ),
            Self::ConcurrentChange { .. } => Some("Run the transaction again."),
            _ => None,
        }
    }
}
