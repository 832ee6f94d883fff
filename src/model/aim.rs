//! What a place's links are chosen for.
//!
//! A link stands for paths that the network lacks. Beside a street there is one, and it is the shortest. The farther a
//! place is from the road, the likelier it is that paths lead out in several directions, and so the smaller is the
//! detour that is believed. The constants were fitted by the experiment in `benches/routes.py`.

/// At this many metres from the road, a detour of twice the direct distance is believed.
const FAR_METRES: f64 = 175.0;

/// A table that has a minor road this near to a place lacks at most its driveway, which leads there.
const DRIVEWAY_METRES: f64 = 250.0;

/// Any place may have this detour. It is above the square root of 2, so that a straight road gets one link.
const LEAST_LEVEL: f64 = 1.5;

/// More links than these make routes too short more often than they make them true.
const MOST_LINKS: usize = 3;

/// No detour above this is believed if a short link would avoid it.
const GROSS_LEVEL: f64 = 40.0;

/// A longer second link from a place beside its road would cross a neighbour's ground.
const SHORT_METRES: f64 = 25.0;

/// A shorter route is no gross detour, however near its end is. Streets that wind up a hillside have many such.
const GROSS_METRES: f64 = 1000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aim {
    LeastDilation,
    /// The shortest link alone.
    Shortest,
    /// The shortest link as a trial. Its dilation is not wanted, and among obstacles may be wrong.
    ShortestUnscored,
    /// The shortest link, and more where [`FurtherLinks`] asks for them. `metre` is one metre as a length, at the place.
    TrueRoutes {
        metre: f64,
        /// Whether the nearest road is known to be a street, a lane or a path.
        is_by_minor_road: bool,
    },
}

/// When a place gets one more link, to the road point that its links serve worst.
#[derive(Debug, Clone, Copy)]
pub struct FurtherLinks {
    /// The detour to that point must be above this.
    pub level: f64,
    /// The route to that point must be at least this long.
    pub least_route: f64,
    /// Only points within this distance count.
    pub longest: f64,
    /// The most links, with the shortest.
    pub most: usize,
}

impl Aim {
    /// True routes, where lengths are in metres.
    pub const TRUE_ROUTES: Self = Self::TrueRoutes { metre: 1.0, is_by_minor_road: false };

    /// The rule for a place whose shortest link has this length; `None` if it gets no other.
    pub fn further_links(self, shortest: f64) -> Option<FurtherLinks> {
        let Self::TrueRoutes { metre, is_by_minor_road } = self else { return None };
        let level = (1.0 + (FAR_METRES * metre / shortest).powi(3)).max(LEAST_LEVEL);
        if level < GROSS_LEVEL && !(is_by_minor_road && shortest < DRIVEWAY_METRES * metre) {
            let (least_route, longest) = (0.0, f64::INFINITY);
            return Some(FurtherLinks { level, least_route, longest, most: MOST_LINKS });
        }
        let (least_route, longest) = (GROSS_METRES * metre, SHORT_METRES * metre);
        (0.0 < shortest && shortest <= longest).then_some(FurtherLinks {
            level: GROSS_LEVEL,
            least_route,
            longest,
            most: 2,
        })
    }
}
