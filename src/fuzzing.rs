//! From bytes to an answer, for the fuzzer and for the cases that it has found.

use geo::Coord;

use crate::crs::{Metric, Spheroid};
use crate::drawing;
use crate::io::Geometry;
use crate::jobs::road::PreparedRoad;
use crate::model::link::Solution;
use crate::model::options::Options;
use crate::obstacles::Obstacles;
use crate::support::error::Result;

/// Panics if an input that is taken gives anything but a sane answer, or a sane one is refused.
///
/// The first byte picks options and the second the form of the rest. That is `p` and the road as
/// WKB; or, so that mutations reach the solvers often, small whole coordinates.
pub fn exercise(bytes: &[u8]) {
    if let [flags, form, rest @ ..] = bytes {
        let outcome = attempt(*flags, *form, rest);
        // Only the ground sets limits that small whole coordinates can break.
        let must_be_taken = form & 1 == 1 && flags & 3 < 2;
        assert!(outcome.is_ok() || !must_be_taken, "refused: {outcome:?}");
    }
}

fn attempt(flags: u8, form: u8, rest: &[u8]) -> Result<()> {
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let metric = [
        Metric::Plane,
        Metric::Plane,
        Metric::LonLat(Spheroid::WGS84),
        Metric::Globe(Spheroid::WGS84),
    ][usize::from(flags & 3)];
    let (p, road, obstacles) = match form & 1 {
        0 => {
            let Some((p, road)) = rest.split_at_checked(21) else { return Ok(()) };
            (
                Geometry::decode(p, &"p")?.as_point(&"p")?,
                Geometry::decode(road, &"polygon")?,
                Geometry::default(),
            )
        }
        _ => lattice(form, rest)?,
    };
    let (Some(p), Some(road)) = (p, PreparedRoad::new(road, metric)?) else { return Ok(()) };
    metric.validate(&[p], &"p")?;
    let local_road = road.at(p)?;
    let options = Options {
        k: Some(1 + i32::from(flag(2))),
        slack: if flag(3) { 0.1 } else { 0.0 },
        crossing: flag(4),
        ..Options::default()
    };
    let obstacles =
        (!obstacles.is_empty()).then(|| Obstacles::of(obstacles, &metric)).transpose()?;
    match local_road.solve(&options, obstacles.as_ref())? {
        None => assert!(obstacles.is_some(), "no link, with nothing in the way"),
        Some(Solution { links, dilation }) => {
            assert!(dilation >= 1.0, "dilation {dilation}");
            if obstacles.is_none() && form & 1 == 1 && dilation.is_finite() {
                // The scorer takes each link's best pass of the road, so it may find less.
                let scored = local_road.dilation(&links)?;
                assert!(scored <= dilation * (1.0 + 1e-4), "claimed {dilation}, scored {scored}");
            }
            assert!(links.iter().all(
                |link| link.length >= 0.0 && link.line.iter().all(|c| (c.x + c.y).is_finite())
            ));
        }
    }
    if flag(5) && flag(6) {
        let report = local_road.report(Vec::new()).inspect_err(|error| {
            assert!(!error.to_string().starts_with("links"), "not taken back: {error}");
        })?;
        let picture = drawing::svg(&local_road, &report)?;
        assert_eq!(picture.lines().find(|line| line.contains("NaN")), None);
        drawing::geojson(&report, 0);
    }
    Ok(())
}

/// Each byte is a vertex, but 0 starts a new line and 255 starts the obstacles.
fn lattice(form: u8, bytes: &[u8]) -> Result<(Option<Coord>, Geometry, Geometry)> {
    let (step, origin) =
        [(1.0, 0.0), (0.1, 5e6), (1e-3, 60.0), (0.25, 86.0)][usize::from(form >> 1 & 3)];
    let coord = |&byte: &u8| Coord {
        x: origin + step * f64::from(byte & 15),
        y: origin + step * f64::from(byte >> 4),
    };
    let mut parts =
        bytes.get(1..bytes.len().min(60)).unwrap_or_default().splitn(2, |&byte| byte == 255);
    let mut lines = || {
        let lines = parts
            .next()
            .unwrap_or_default()
            .split(|&byte| byte == 0)
            .map(|line| line.iter().map(coord).collect());
        let mut geometry =
            Geometry::from_geo(geo::MultiLineString(lines.collect()).into(), "lines")?;
        let curved = geometry.line_parts.iter_mut().take(usize::from(form >> 3 == 31));
        curved
            .filter(|line_part| line_part.coords.len() > 2)
            .for_each(|line_part| line_part.arcs.push(0));
        Ok(geometry)
    };
    Ok((bytes.first().map(coord), lines()?, lines()?))
}

#[test]
fn what_the_fuzzer_found_stays_fixed() {
    for case in include_str!("../fuzz/found.txt").lines().filter(|line| !line.starts_with('#')) {
        let byte = |at| u8::from_str_radix(&case[at..at + 2], 16).expect("hexadecimal");
        exercise(&(0..case.len()).step_by(2).map(byte).collect::<Vec<_>>());
    }
}

#[test]
fn random_lattices_have_sane_answers() {
    let p_where_a_lon_lat_road_crosses_itself = [8708, 16_232];
    for seed in crate::testing::seeds(6000).chain(p_where_a_lon_lat_road_crosses_itself) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = vec![rng.u8(..), rng.u8(..248) | 1];
        let byte = |_| match rng.u8(..12) {
            0 => 0,
            1 => 255,
            2..7 => rng.u8(..) & 0x33 | 0x44,
            _ => rng.u8(..) & 0x77,
        };
        bytes.extend((0..3 + seed % 24).map(byte));
        exercise(&bytes);
    }
}
