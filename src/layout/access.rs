//! Who may use a row, and which way, by the access and one-way tags of OpenStreetMap. The flags that
//! other tables have for each mode are read in the same way.
//!
//! The most specific tag that a row has decides. A tag that names a kind of vehicle may open any class of
//! road to it, while `access` can only close one.

use super::classes::RoadClass;
use super::fields::{Fields, Slot, Texts, comparable, items};
use super::modes::Vehicle;
use crate::model::location::Direction::{self, Backward, Forward};
use crate::model::travel_direction::TravelDirection;

/// A vehicle's keys, most specific first.
fn keys(vehicle: Vehicle) -> &'static [&'static str] {
    match vehicle {
        Vehicle::Car => &["motorcar", "motor_vehicle", "vehicle"],
        Vehicle::Bicycle => &["bicycle", "vehicle"],
        Vehicle::Foot => &["foot"],
    }
}

const OPEN: &[&str] = &[
    "yes",
    "true",
    "t",
    "y",
    "1",
    "designated",
    "official",
    "permissive",
    "destination",
    "customers",
    "public",
    "dismount",
    "discouraged",
];
const CLOSED: &[&str] = &[
    "no",
    "false",
    "f",
    "n",
    "0",
    "private",
    "agricultural",
    "forestry",
    "delivery",
    "emergency",
    "military",
    "permit",
    "restricted",
    "usesidepath",
    "psv",
    "bus",
];

/// Whether a value lets the public pass. `None` if it does not say.
pub fn opens(value: &str) -> Option<bool> {
    let is_any =
        |words: &[&str]| items(value).any(|item| words.contains(&comparable(item).as_ref()));
    if is_any(OPEN) { Some(true) } else { is_any(CLOSED).then_some(false) }
}

/// A key, as it holds for each direction and for both.
struct AccessKey {
    by_direction: [Option<Slot>; 2],
    both: Option<Slot>,
}

impl AccessKey {
    fn new(fields: &mut Fields, key: &str) -> Self {
        let by_direction = ["backward", "forward"].map(|way| fields.find(&format!("{key}:{way}")));
        Self { by_direction, both: fields.find(key) }
    }

    fn opens(&self, texts: &Texts, way: Direction) -> Option<bool> {
        texts.get(self.by_direction[way]).or(texts.get(self.both)).and_then(opens)
    }
}

pub struct AccessRules {
    vehicle: Vehicle,
    own_keys: Vec<AccessKey>,
    access: AccessKey,
    motorroad: Option<Slot>,
    one_way_keys: Vec<Slot>,
    /// Those that may let bicycles ride against a one-way street.
    contraflow_keys: Vec<Slot>,
    /// Those of the modes that a ferry may be limited to.
    passenger_keys: Vec<Slot>,
}

impl AccessRules {
    /// `flags` are the table's own columns for any mode.
    pub fn new(fields: &mut Fields, vehicle: Vehicle, flags: &[String]) -> Self {
        let flags = flags
            .iter()
            .map(String::as_str)
            .filter(|flag| Vehicle::named_in(flag) == Some(vehicle));
        let own_keys = keys(vehicle)
            .iter()
            .copied()
            .chain(flags)
            .map(|key| AccessKey::new(fields, key))
            .collect();
        let access = AccessKey::new(fields, "access");
        let mut slots = |of: Vehicle, names: &[&str]| -> Vec<Slot> {
            names.iter().filter(|_| vehicle == of).filter_map(|name| fields.find(name)).collect()
        };
        let one_way_keys = [
            slots(Vehicle::Car, &["oneway:motorcar", "oneway:motor_vehicle"]),
            slots(Vehicle::Bicycle, &["oneway:bicycle"]),
            slots(Vehicle::Foot, &["oneway:foot"]),
        ];
        Self {
            vehicle,
            own_keys,
            access,
            one_way_keys: one_way_keys.concat(),
            contraflow_keys: slots(
                Vehicle::Bicycle,
                &["cycleway", "cycleway:left", "cycleway:right", "cycleway:both"],
            ),
            passenger_keys: slots(Vehicle::Car, &["foot", "bicycle"]),
            motorroad: fields.find("motorroad"),
        }
    }

    /// The ways in which the vehicle is allowed on a row of this class, one-way rules aside.
    pub fn allowed(&self, texts: &Texts, class: Option<RoadClass>) -> TravelDirection {
        let is_motorroad = texts.get(self.motorroad).and_then(opens) == Some(true);
        let is_for_passengers = class == Some(RoadClass::Ferry)
            && self
                .passenger_keys
                .iter()
                .any(|&key| texts.get(Some(key)).and_then(opens) == Some(true));
        let by_class = class.is_none_or(|class| class.is_open_to(self.vehicle))
            && !is_for_passengers
            && (self.vehicle == Vehicle::Car || !is_motorroad);
        let is_open = |way| {
            let own = self.own_keys.iter().find_map(|key| key.opens(texts, way));
            own.unwrap_or_else(|| by_class && self.access.opens(texts, way) != Some(false))
        };
        TravelDirection::new(is_open(Forward), is_open(Backward))
    }

    /// The vehicle's own one-way rule, where it differs from that of other traffic.
    pub fn own_direction(&self, texts: &Texts) -> Option<TravelDirection> {
        let values = |keys: &'_ [Slot]| -> Vec<&str> {
            keys.iter().filter_map(|&key| texts.get(Some(key))).collect()
        };
        let has_contraflow =
            values(&self.contraflow_keys).iter().any(|value| value.starts_with("opposite"));
        let own = values(&self.one_way_keys).into_iter().find_map(TravelDirection::spelled);
        own.or(has_contraflow.then_some(TravelDirection::Both))
    }

    pub fn must_dismount(&self, texts: &Texts) -> bool {
        self.vehicle == Vehicle::Bicycle && texts.get(self.own_keys[0].both) == Some("dismount")
    }
}

/// Tells the rows that nobody at all may use.
pub struct Closure {
    access: Slot,
    exceptions: Vec<Slot>,
}

impl Closure {
    pub fn new(fields: &mut Fields) -> Option<Self> {
        let access = fields.find("access")?;
        let keys = ["foot", "bicycle", "vehicle", "motor_vehicle", "motorcar", "psv", "bus"];
        Some(Self { access, exceptions: keys.iter().filter_map(|key| fields.find(key)).collect() })
    }

    pub fn holds(&self, texts: &Texts) -> bool {
        texts.get(Some(self.access)) == Some("no")
            && self
                .exceptions
                .iter()
                .all(|&key| texts.get(Some(key)).is_none_or(|value| value == "no"))
    }
}
