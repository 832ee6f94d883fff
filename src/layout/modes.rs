//! Ways of travelling, and the words that tables have for them.

use super::names;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Vehicle {
    Car,
    Bicycle,
    Foot,
}

/// A mode that a caller asks for.
#[derive(Debug, Clone)]
pub struct Mode {
    /// In lower case.
    pub name: String,
    /// `None` for a mode of the table's own, such as `bus`, which travels as a car does.
    pub vehicle: Option<Vehicle>,
}

impl Vehicle {
    pub const ALL: [Self; 3] = [Self::Car, Self::Bicycle, Self::Foot];

    /// The first is feedlink's own.
    pub fn words(self) -> &'static [&'static str] {
        match self {
            Self::Car => {
                &["car", "cars", "auto", "motorcar", "drive", "driving", "passenger", "sov", "pkw"]
            }
            Self::Bicycle => &["bicycle", "bike", "cycle", "cycling", "biking"],
            Self::Foot => &["foot", "walk", "walking", "pedestrian", "pedest", "ped"],
        }
    }

    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    /// As AequilibraE's own modes are called.
    fn letter(self) -> char {
        ['c', 'b', 'w'][self as usize]
    }

    pub fn called(word: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|vehicle| vehicle.words().iter().any(|own| own.eq_ignore_ascii_case(word)))
    }

    /// The one that a column's name speaks of.
    pub fn named_in(name: &str) -> Option<Self> {
        let words = names::words(name);
        let joined =
            |word: &String| Self::called(word.strip_suffix("time").or(word.strip_suffix("speed"))?);
        words.iter().find_map(|word| Self::called(word).or_else(|| joined(word)))
    }
}

impl Mode {
    pub fn new(name: &str) -> Self {
        let name = name.trim();
        let by_letter =
            Vehicle::ALL.into_iter().find(|vehicle| name.chars().eq([vehicle.letter()]));
        // Single letters differ by their case.
        let name = if name.len() == 1 { name.into() } else { name.to_lowercase() };
        Self { vehicle: Vehicle::called(&name).or(by_letter), name }
    }

    pub fn travels_as(&self) -> Vehicle {
        self.vehicle.unwrap_or(Vehicle::Car)
    }

    /// Whether a value of a column of modes has it. `is_lettered` where each letter is a mode.
    pub fn is_among(&self, modes: &str, is_lettered: bool) -> bool {
        if is_lettered {
            let own = self.name.chars().next().filter(|_| self.name.len() == 1);
            return own
                .or(self.vehicle.map(Vehicle::letter))
                .is_some_and(|letter| modes.contains(letter));
        }
        listed(modes).any(|word| {
            ["all", "any", &self.name].iter().any(|own| own.eq_ignore_ascii_case(word))
                || (self.vehicle.is_some() && Mode::new(word).vehicle == self.vehicle)
        })
    }
}

/// The modes in one value.
pub fn listed(modes: &str) -> impl Iterator<Item = &str> {
    modes.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
