//! Junctions as ends of links.
//!
//! A link that ends just on a junction can use all its roads, and so may be far better than one that ends a hair into a
//! one-way road. So each tip of such a road becomes a place of its own.

use super::{CurveSource, Scene, SceneSection};
use crate::model::ids::SceneSectionId;
use crate::model::location::CurveLocation;
use crate::model::travel_direction::TravelDirection;
use crate::support::numeric;

impl Scene {
    /// Adds a section of no length at each tip of a one-way road.
    pub fn add_junctions(&mut self) {
        for index in 0..self.sections.len() {
            let section = self.sections[index].clone();
            if section.travel == TravelDirection::Both || section.curves.is_empty() {
                continue;
            }
            let tips =
                [(section.curves.start, section.start), (section.curves.end - 1, section.end)];
            for ((road, at), terminal) in tips.into_iter().zip(section.terminals) {
                if self.curves[road].span().contains(at) {
                    let (curve, id) = (self.curves.len(), SceneSectionId::new(self.sections.len()));
                    let nearest = self.curves[road].at(at);
                    self.sections.push(SceneSection {
                        start: at,
                        end: at,
                        terminals: [terminal; 2],
                        travel: TravelDirection::Both,
                        curves: curve..curve + 1,
                        nearest,
                    });
                    self.curves.push(self.curves[road].between(at, at));
                    self.sources.push(CurveSource { section: id, ..self.sources[road] });
                    self.junctions.push(road);
                }
            }
        }
    }

    /// The sections that must be served: all but the junctions.
    pub fn roads(&self) -> &[SceneSection] {
        &self.sections[..self.sections.len() - self.junctions.len()]
    }

    /// The curve itself, or for a junction the one that ends there.
    pub fn road_curve(&self, curve: usize) -> usize {
        curve
            .checked_sub(self.curves.len() - self.junctions.len())
            .map_or(curve, |junction| self.junctions[junction])
    }

    /// The junction that is at a location, if there is one; else the location. Where another road hides a one-way street, a hair of it
    /// can stay in sight beside the junction, so that counts too.
    pub fn prefer_junction(&self, location: CurveLocation) -> CurveLocation {
        let tip = |curve: usize| CurveLocation { curve, position: self.curves[curve].start };
        let mut junctions = (self.curves.len() - self.junctions.len()..).zip(&self.junctions);
        let found = junctions.find(|&(curve, &road)| {
            road == location.curve && self.is_at(location, tip(curve).position)
        });
        found.map_or(location, |(curve, _)| tip(curve))
    }

    /// Whether two links end at one point of a section, or at one junction.
    pub fn are_one_end(&self, a: CurveLocation, b: CurveLocation) -> bool {
        let section_of = |end: CurveLocation| self.sources[end.curve].section;
        let junction_at = |end: CurveLocation| {
            let section = &self.sections[section_of(end)];
            let mut tips = [section.start, section.end].into_iter().zip(section.terminals);
            tips.find(|&(at, _)| self.is_at(end, at)).map(|(_, terminal)| terminal)
        };
        (section_of(a) == section_of(b) && self.is_at(a, b.position))
            || junction_at(a).is_some_and(|terminal| junction_at(b) == Some(terminal))
    }

    /// Whether a link ends at a position of its section, but for the hair by which it may keep off a shadow.
    fn is_at(&self, end: CurveLocation, position: f64) -> bool {
        (end.position - position).abs()
            <= numeric::shadow_hair(self.accuracy.rounding, self.length(end))
    }
}
