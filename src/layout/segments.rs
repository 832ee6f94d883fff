//! Rows that list their junctions in JSON, with rules that hold for only part of them, as the segments of
//! Overture Maps do. Each row is read as several parts, which have one rule from end to end.

use serde::Deserialize;

use super::description::Layout;
use super::fields::{Fields, Slot, Texts};
use super::modes::Vehicle;
use super::value::Id;
use crate::geom::Interval;
use crate::model::travel_direction::TravelDirection;
use crate::support::error::{Error, Result};

/// What the JSON of a column of junctions holds.
pub const JUNCTION_KEY: &str = "\"connector_id\"";

pub struct SegmentPart {
    /// Fractions of the row's length.
    pub span: Interval,
    pub ends: [Id; 2],
    pub travel: TravelDirection,
    pub is_on_ground: bool,
}

#[derive(Deserialize)]
struct Junction {
    connector_id: String,
    at: f64,
}

/// An access restriction, a set of flags, or a level.
#[derive(Deserialize)]
struct Rule {
    between: Option<[f64; 2]>,
    access_type: Option<String>,
    when: Option<Scope>,
    values: Option<Vec<String>>,
    value: Option<i64>,
}

#[derive(Default, Deserialize)]
struct Scope {
    heading: Option<String>,
    mode: Option<Vec<String>>,
    during: Option<serde_json::Value>,
    using: Option<serde_json::Value>,
    recognized: Option<serde_json::Value>,
    vehicle: Option<serde_json::Value>,
}

pub struct SegmentRules {
    junctions: Slot,
    rules: Vec<Slot>,
    vehicle: Option<Vehicle>,
}

impl SegmentRules {
    pub fn new(
        layout: &Layout,
        fields: &mut Fields,
        vehicle: Option<Vehicle>,
    ) -> Result<Option<Self>> {
        let Some(junctions) = &layout.junctions else { return Ok(None) };
        let rules =
            layout.scoped_rules.iter().map(|name| fields.expect(name)).collect::<Result<_>>()?;
        Ok(Some(Self { junctions: fields.expect(junctions)?, rules, vehicle }))
    }

    pub fn parts(&self, name: &Id, texts: &Texts) -> Result<Vec<SegmentPart>> {
        let junctions: Vec<Junction> = list(texts.get(Some(self.junctions)), name)?;
        let mut rules = Vec::<Rule>::new();
        for &slot in &self.rules {
            rules.extend(list(texts.get(Some(slot)), name)?);
        }
        let bounds = rules.iter().flat_map(|rule| rule.between).flatten().chain([0.0, 1.0]);
        let mut stops: Vec<(f64, Id)> =
            junctions.into_iter().map(|own| (own.at, Id::printed_as(&own.connector_id))).collect();
        stops.extend(bounds.map(|at| (at, Id::printed_as(&format!("{name} at {at}")))));
        stops.retain(|(at, _)| (0.0..=1.0).contains(at));
        // The sort is stable, so a junction stays before a bound at the same fraction.
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by(|later, first| later.0 == first.0);
        let part = |[(from, source), (to, target)]: &[(f64, Id); 2]| {
            let span = Interval::new(*from, *to);
            let here = || {
                rules.iter().filter(|rule| {
                    rule.between.is_none_or(|[lo, hi]| (lo..=hi).contains(&span.middle()))
                })
            };
            let [forward, backward] = ["forward", "backward"].map(|heading| {
                here().rev().find_map(|rule| self.opens(rule, heading)) != Some(false)
            });
            let is_on_ground = !here().any(Rule::is_off_ground);
            SegmentPart {
                span,
                ends: [source.clone(), target.clone()],
                travel: TravelDirection::new(forward, backward),
                is_on_ground,
            }
        };
        Ok(stops.array_windows().map(part).collect())
    }

    /// `None` if the rule says nothing of this traffic, or holds only at some times or for some people.
    fn opens(&self, rule: &Rule, heading: &str) -> Option<bool> {
        let (access, always) = (rule.access_type.as_deref()?, Scope::default());
        let Scope { heading: own, mode, during, using, recognized, vehicle } =
            rule.when.as_ref().unwrap_or(&always);
        let modes: &[&str] = match self.vehicle {
            Some(Vehicle::Car) => &["car", "motor_vehicle", "vehicle"],
            Some(Vehicle::Bicycle) => &["bicycle", "vehicle"],
            Some(Vehicle::Foot) => &["foot"],
            None => &[],
        };
        let is_for_mode = match mode {
            Some(listed) => listed.iter().any(|mode| modes.contains(&mode.as_str())),
            None => own.is_none() || self.vehicle != Some(Vehicle::Foot),
        };
        let is_general = [during, using, recognized, vehicle].iter().all(|scope| scope.is_none());
        (is_for_mode && is_general && own.as_deref().is_none_or(|own| own == heading))
            .then_some(access != "denied")
    }
}

impl Rule {
    fn is_off_ground(&self) -> bool {
        let is_off =
            |flag: &String| ["is_bridge", "is_tunnel", "is_indoor"].contains(&flag.as_str());
        self.value.is_some_and(|level| level != 0) || self.values.iter().flatten().any(is_off)
    }
}

fn list<T: serde::de::DeserializeOwned>(json: Option<&str>, name: &Id) -> Result<Vec<T>> {
    let read = json.map(serde_json::from_str::<Option<Vec<T>>>).transpose();
    read.map(|list| list.flatten().unwrap_or_default()).map_err(|error| {
        Error::invalid(
            format_args!("edge {name}"),
            format!("has junctions or rules that cannot be read: {error}"),
        )
        .with_hint(
            r#"Correct it, or join edges where they meet with layout => '{"junctions": null}'."#,
        )
    })
}
