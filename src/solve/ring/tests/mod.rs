mod direct;
mod limits;
mod one_link;
mod several_links;

use super::{Path, RingSolution};
use crate::model::options::Options;
use crate::testing::reference::Case;

/// The answer, and the offsets of its links.
fn solve(case: &Case, options: &Options) -> Option<(RingSolution, Vec<f64>)> {
    let path = Path::new(case.points.clone());
    let answer = super::solve(&path, case.p, 0.0, options)?;
    let offsets =
        answer.links.iter().map(|&(location, _)| location.offset(path.offsets())).collect();
    Some((answer, offsets))
}
