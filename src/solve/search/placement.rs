//! A scene with its rules, and links placed on it.

use smallvec::SmallVec;

use super::ends::AllowedEnds;
use super::fast::ScenePasses;
use super::routed::RoutedLink;
use super::served::ServedRoad;
use crate::model::detour::Worst;
use crate::model::location::CurveLocation;
use crate::model::options::Options;
use crate::model::scene::{Routes, Scene};

/// Links and their worst detour.
#[derive(Debug, Clone)]
pub struct Placement {
    pub links: SmallVec<[CurveLocation; 2]>,
    pub worst: Worst,
}

impl Placement {
    pub fn dilation(&self) -> f64 {
        self.worst.ratio
    }
}

pub struct Search<'a> {
    pub scene: &'a Scene,
    pub routes: &'a dyn Routes,
    pub allowed: AllowedEnds<'a>,
    /// The end of the shortest link, which is always allowed.
    pub nearest: CurveLocation,
    /// Vector passes that score a single link faster, if the scene has them.
    pub passes: Option<&'a ScenePasses>,
}

impl<'a> Search<'a> {
    /// `None` if the road is out of reach.
    pub fn new(scene: &'a Scene, routes: &'a dyn Routes, options: &Options) -> Option<Self> {
        Self::with_nearest(scene, routes, options, scene.nearest()?)
    }

    /// As [`Self::new`], where the end of the shortest link is known.
    #[inline(always)]
    pub fn with_nearest(
        scene: &'a Scene,
        routes: &'a dyn Routes,
        options: &Options,
        nearest: CurveLocation,
    ) -> Option<Self> {
        let is_in_reach = scene.length(nearest) <= options.longest_link();
        is_in_reach.then(|| Self {
            scene,
            routes,
            allowed: AllowedEnds::new(scene, options),
            nearest,
            passes: None,
        })
    }

    pub fn score(&self, mut links: SmallVec<[CurveLocation; 2]>) -> Placement {
        links.iter_mut().for_each(|link| *link = self.scene.prefer_junction(*link));
        Placement { worst: self.worst(&links), links }
    }

    pub fn worst(&self, links: &[CurveLocation]) -> Worst {
        match (links, self.passes) {
            (&[link], Some(passes)) => {
                passes.worst(self.scene, &RoutedLink::to(self.scene, self.routes, link), link.curve)
            }
            _ => self.served(links).dilation(),
        }
    }

    pub fn served(&self, links: &[CurveLocation]) -> ServedRoad<'a> {
        ServedRoad::new(
            self.scene,
            links.iter().map(|&location| RoutedLink::to(self.scene, self.routes, location)),
        )
    }
}
