//! What a caller should know of a call that succeeds.

/// One for each kind of flaw, with a count and a first example.
#[derive(Debug, Clone, PartialEq)]
pub struct Warning {
    pub message: String,
    pub remedy: String,
}

impl Warning {
    pub fn new(message: String, remedy: impl Into<String>) -> Self {
        Self { message, remedy: remedy.into() }
    }

    /// All of them as one.
    pub fn merged(warnings: &[Self]) -> Option<Self> {
        let join = |all: Self, next: Self| {
            Self::new(
                format!("{}; {}", all.message, next.message),
                format!("{} {}", all.remedy, next.remedy),
            )
        };
        warnings.iter().cloned().reduce(join)
    }
}

pub fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}
