//! Classes of road: what tables call them, who may use them, and how fast.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::fields::{comparable, items};
use super::modes::Vehicle;

/// The classes of OpenStreetMap, to which all others are brought.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RoadClass {
    Motorway,
    MotorwayLink,
    Trunk,
    Primary,
    Secondary,
    Tertiary,
    /// A slip road of any other class.
    Link,
    Unclassified,
    Residential,
    LivingStreet,
    Service,
    Busway,
    Track,
    Path,
    Cycleway,
    Bridleway,
    Footway,
    Steps,
    Indoor,
    /// A bridge or a tunnel, in a table that has those as classes.
    OffGround,
    Ferry,
    Connector,
    /// A railway or a river.
    Barrier,
    NotRoad,
}

use RoadClass::*;

/// Those of OpenStreetMap, then of GMNS and other models, of the US Census's MTFCC, and of the French BD TOPO.
const WORDS: &[(RoadClass, &[&str])] = &[
    (
        Motorway,
        &[
            "motorway",
            "freeway",
            "interstate",
            "autobahn",
            "autoroute",
            "S1100",
            "type autoroutier",
        ],
    ),
    (
        MotorwayLink,
        &["motorway_link", "motorway_junction", "ramp", "on-ramp", "off-ramp", "S1630", "bretelle"],
    ),
    (Trunk, &["trunk", "expressway", "highway"]),
    (
        Primary,
        &["primary", "arterial", "principal arterial", "major arterial", "route à 2 chaussées"],
    ),
    (Secondary, &["secondary", "minor arterial", "S1200"]),
    (Tertiary, &["tertiary", "collector", "major collector", "minor collector"]),
    (Link, &["trunk_link", "primary_link", "secondary_link", "tertiary_link"]),
    (Unclassified, &["unclassified", "road", "minor", "route à 1 chaussée", "rond-point"]),
    (Residential, &["residential", "local", "street", "S1400"]),
    (LivingStreet, &["living_street"]),
    (Service, &["service", "services", "rest_area", "S1640", "S1730", "S1740", "S1780"]),
    (Busway, &["busway", "bus_guideway"]),
    (
        Track,
        &[
            "track",
            "byway",
            "track_grade1",
            "track_grade2",
            "track_grade3",
            "track_grade4",
            "track_grade5",
            "S1500",
            "chemin",
            "route empierrée",
        ],
    ),
    (Path, &["path", "trail", "shared use path", "sentier"]),
    (Cycleway, &["cycleway", "bikeway", "S1820", "piste cyclable"]),
    (Bridleway, &["bridleway", "S1830"]),
    (Footway, &["footway", "pedestrian", "footpath", "walkway", "sidewalk", "crosswalk", "S1710"]),
    (Steps, &["steps", "stairs", "S1720", "escalier"]),
    (Indoor, &["corridor", "elevator"]),
    (OffGround, &["tunnel", "bridge", "viaduct"]),
    (Ferry, &["ferry", "L4165", "bac ou liaison maritime"]),
    (Connector, &["connector", "centroid_connector", "zone connector"]),
    (
        Barrier,
        &[
            "rail",
            "railway",
            "railroad",
            "light_rail",
            "narrow_gauge",
            "subway",
            "river",
            "canal",
            "R1011",
            "H3010",
            "H3020",
        ],
    ),
    (
        NotRoad,
        &[
            "proposed",
            "planned",
            "construction",
            "abandoned",
            "disused",
            "razed",
            "no",
            "raceway",
            "platform",
            "escape",
            "via_ferrata",
            "bus_stop",
            "stream",
            "ditch",
            "drain",
            "tram",
        ],
    ),
];

fn by_word() -> &'static FxHashMap<String, RoadClass> {
    static BY_WORD: OnceLock<FxHashMap<String, RoadClass>> = OnceLock::new();
    let entries = |&(class, words): &(RoadClass, &'static [&str])| {
        words.iter().map(move |word| (comparable(word).into(), class))
    };
    BY_WORD.get_or_init(|| WORDS.iter().flat_map(entries).collect())
}

/// Walking, in km/h.
pub const WALKING: f64 = 5.0;

impl RoadClass {
    /// Of a list, as where OSMnx has merged ways, the first that is known.
    pub fn called(value: &str) -> Option<Self> {
        items(value).find_map(|item| by_word().get(comparable(item).as_ref()).copied())
    }

    pub fn words(self) -> &'static [&'static str] {
        WORDS.iter().find(|(class, _)| *class == self).map_or(&[], |(_, words)| words)
    }

    pub fn is_minor(self) -> bool {
        matches!(
            self,
            Unclassified
                | Residential
                | LivingStreet
                | Service
                | Track
                | Path
                | Cycleway
                | Bridleway
                | Footway
        )
    }

    pub fn is_road(self) -> bool {
        !matches!(self, Barrier | NotRoad)
    }

    /// Where no tag says otherwise. These are the worldwide defaults of OpenStreetMap's wiki.
    pub fn is_open_to(self, vehicle: Vehicle) -> bool {
        match self {
            Motorway | MotorwayLink => vehicle == Vehicle::Car,
            Path => vehicle != Vehicle::Car,
            Cycleway => vehicle == Vehicle::Bicycle,
            Footway | Steps | Indoor => vehicle == Vehicle::Foot,
            Busway | Bridleway => false,
            _ => true,
        }
    }

    /// In km/h, for a vehicle that may use it.
    pub fn speed(self, vehicle: Vehicle) -> f64 {
        match (vehicle, self) {
            (_, Ferry) => 15.0,
            (_, Steps) => 3.0,
            (Vehicle::Foot, _) => WALKING,
            (Vehicle::Bicycle, Footway | Indoor) => 8.0,
            (Vehicle::Bicycle, Track | Path | Bridleway) => 12.0,
            (Vehicle::Bicycle, _) => 15.0,
            (Vehicle::Car, Motorway) => 100.0,
            (Vehicle::Car, Trunk) => 80.0,
            (Vehicle::Car, MotorwayLink | Primary) => 60.0,
            (Vehicle::Car, Secondary) => 50.0,
            (Vehicle::Car, Tertiary | Link | Unclassified | OffGround | Busway) => 40.0,
            (Vehicle::Car, Residential) => 30.0,
            (Vehicle::Car, Service | Track | Connector) => 15.0,
            (Vehicle::Car, _) => 10.0,
        }
    }
}
