//! The keys of a layout that a caller has set.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Default)]
pub struct Overrides {
    values: Map<String, Value>,
    /// For `feedlink_apply`, whose arguments have names of their own and set only some keys.
    arguments: Option<&'static [(&'static str, &'static str)]>,
}

impl Overrides {
    pub fn from_json(json: Option<&str>) -> Result<Self> {
        Ok(Self { values: object(json, "layout")?, arguments: None })
    }

    /// `known` are the keys of a layout.
    pub fn expect_keys(&self, known: &Map<String, Value>) -> Result<()> {
        let Some(key) = self.values.keys().find(|key| !known.contains_key(*key)) else {
            return Ok(());
        };
        let keys: Vec<&str> = known.keys().map(String::as_str).collect();
        Err(Error::invalid("layout", format!("has an unknown key \"{key}\""))
            .with_hint(format!("Its keys are {}.", keys.join(", "))))
    }

    /// `arguments` pairs each key that can be set with the argument that sets it.
    pub fn from_arguments(
        mut values: Map<String, Value>,
        arguments: &'static [(&'static str, &'static str)],
    ) -> Self {
        values.retain(|_, value| !value.is_null());
        Self { values, arguments: Some(arguments) }
    }

    /// A function's argument `mode` overrules the key.
    pub fn with_mode(mut self, mode: Option<&str>) -> Self {
        self.values.extend(mode.map(|mode| ("mode".into(), mode.into())));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn has(&self, key: &str) -> bool {
        self.values.contains_key(key)
    }

    /// The caller's value, or else what is found.
    pub fn or<T: DeserializeOwned>(
        &self,
        key: &str,
        find: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let Some(value) = self.values.get(key) else { return find() };
        T::deserialize(value).map_err(|error| {
            Error::invalid(self.subject(key), format!("cannot be {value}: {error}"))
        })
    }

    /// What an error calls a key.
    pub fn subject(&self, key: &str) -> String {
        self.argument(key).map_or_else(|| format!("key \"{key}\" of layout"), String::from)
    }

    /// A hint that says how to set some `keys`. Its layout has the caller's other keys too, so it can be pasted.
    pub fn ask_for(&self, keys: Value) -> String {
        let Value::Object(keys) = keys else { unreachable!("keys are an object") };
        let first = keys.keys().next().map_or("", String::as_str);
        match (self.argument(first), self.arguments) {
            (Some(argument), _) => format!("Name it in {argument}."),
            (None, Some(_)) => {
                format!("Use feedlink_connect, and set the key \"{first}\" of its layout.")
            }
            (None, None) => {
                let all = Value::from_iter(self.values.clone().into_iter().chain(keys.clone()));
                format!(
                    "Set the key \"{first}\", as in layout => '{}'.",
                    all.to_string().replace('\'', "''")
                )
            }
        }
    }

    fn argument(&self, key: &str) -> Option<&'static str> {
        self.arguments?.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
    }
}

/// An argument that must be a JSON object, or NULL.
pub fn object(json: Option<&str>, argument: &str) -> Result<Map<String, Value>> {
    json.map_or(Ok(Map::new()), serde_json::from_str).map_err(|_| {
        Error::invalid(argument, "must be a JSON object")
            .with_hint(r#"Write it as '{"name": "value"}'."#)
    })
}
