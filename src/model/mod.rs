//! The words that the solvers share.

pub mod aim;
pub mod allowed;
pub mod arcs;
pub mod detour;
pub mod hyperbola;
pub mod ids;
pub mod link;
pub mod location;
pub mod options;
pub mod polyline;
pub mod route_cost;
pub mod scene;
pub mod slack;
pub mod ties;
pub mod travel_direction;
