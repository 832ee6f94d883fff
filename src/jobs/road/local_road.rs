//! A road as one point sees it, and the best links between them.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::sync::Arc;

use geo::Coord;
use smallvec::SmallVec;

use super::SUBJECT;
use crate::crs::LocalProjection;
use crate::geom::Interval;
use crate::model::link::{Link, Solution};
use crate::model::location::SubSegment;
use crate::model::options::Options;
use crate::model::polyline::Polyline;
use crate::model::scene::Scene;
use crate::network::{EdgeList, Graph, Network, RowFacts, Subgraph};
use crate::obstacles::Obstacles;
use crate::solve::among_obstacles::ObstacleSolver;
use crate::solve::ring::Path;
use crate::solve::search::SolvedScene;
use crate::solve::{ring, search};
use crate::support::error::Result;
use crate::support::numeric;

pub struct LocalRoad<'a> {
    pub projection: LocalProjection,
    pub(super) shape: LocalShape<'a>,
}

pub(super) enum LocalShape<'a> {
    Path {
        /// In the projection's plane.
        path: Cow<'a, Path>,
        /// The same vertices in the caller's coordinates.
        line: Polyline<'a>,
        /// The path as a network of one edge, for all that the ring solver does not do.
        graph: OnceCell<Box<Graph>>,
    },
    Network(Arc<Network>),
}

impl<'a> LocalShape<'a> {
    #[inline(always)]
    pub fn path(path: Cow<'a, Path>, mut line: Polyline<'a>) -> Self {
        if let [point] = line.coords[..] {
            line.coords = Cow::Owned(vec![point; 2]);
        }
        Self::Path { path, line, graph: OnceCell::new() }
    }
}

impl LocalRoad<'_> {
    /// The best allowed links; `None` if the road is out of reach.
    pub fn solve(
        &self,
        options: &Options,
        obstacles: Option<&Obstacles>,
    ) -> Result<Option<Solution>> {
        let projection = &self.projection;
        let is_network = matches!(self.shape, LocalShape::Network(_));
        if obstacles.is_some() || is_network {
            let (subgraph, direct) = self.scene(Vec::new())?;
            if let (Some(obstacles), true) = (obstacles, direct.curves.is_empty()) {
                return self.solve_for_point(subgraph.graph.lines.coords[0], options, obstacles);
            }
            let solution = |SolvedScene { scene, found }| {
                let link = |location| subgraph.link(&scene, projection, location);
                found.map(|found| Solution::new(found.links.into_iter().map(link), found.dilation))
            };
            // Obstacles that hide nothing leave a ring or chain to its own solver, which is exact for any k.
            let shaded = obstacles.map_or(Ok(None), |obstacles| {
                ObstacleSolver::solve_once(
                    obstacles,
                    &direct,
                    projection,
                    &subgraph.routes,
                    options,
                )
            })?;
            if let Some(solved) = shaded {
                return Ok(solution(solved));
            } else if is_network {
                let found = search::solve(&direct, &subgraph.routes, options);
                return Ok(solution(SolvedScene { scene: direct, found }));
            }
        }
        let LocalShape::Path { path, line, .. } = &self.shape else { unreachable!("solved above") };
        let link = |(location, length)| {
            Link::as_drawn(
                projection.source,
                line.place(projection, location),
                length,
                &projection.metric,
            )
        };
        let answer = ring::solve(path, projection.p, projection.precision(), options);
        Ok(answer.map(|answer| match answer.links[..] {
            [only] => {
                Solution { links: SmallVec::from_buf([link(only)]), dilation: answer.dilation }
            }
            _ => Solution::new(answer.links.into_iter().map(link), answer.dilation),
        }))
    }

    /// The shortest way round to a road of length zero, which a speck of road stands in for.
    fn solve_for_point(
        &self,
        road: Coord,
        options: &Options,
        obstacles: &Obstacles,
    ) -> Result<Option<Solution>> {
        let (metric, p) = (self.projection.metric, self.projection.source);
        if metric.distance(p, road) <= metric.rounding([p, road]) {
            return self.solve(options, None);
        }
        let towards_p = metric.beside(road, p) - road;
        let share = numeric::speck_share(metric.rounding([p, road]), metric.distance(p, road));
        let speck = vec![road, road + towards_p * share];
        let path = Cow::Owned(Path::new(self.projection.project_all(&speck)));
        let local_road = LocalRoad {
            projection: self.projection,
            shape: LocalShape::path(path, Polyline::straight(speck)),
        };
        let nearest = Options { slack: f64::INFINITY, ..Options::default() };
        let Some(mut found) = local_road.solve(&nearest, Some(obstacles))? else { return Ok(None) };
        let mut link = found.links.remove(0);
        link.line.pop();
        link.line.push(road);
        link.length = metric.lengths(&link.line).sum();
        Ok((link.length <= options.longest_link()).then(|| Solution::new([link], 1.0)))
    }

    pub(super) fn graph(&self) -> Result<&Graph> {
        match &self.shape {
            LocalShape::Network(network) => Ok(&network.graph),
            LocalShape::Path { path, line, graph } => {
                if graph.get().is_none() {
                    let mut edges = EdgeList::default();
                    edges.add(
                        RowFacts::plain(0, Some([0, i64::from(!path.is_ring())])),
                        std::slice::from_ref(line),
                        &self.projection.metric,
                        SUBJECT,
                    )?;
                    graph.get_or_init(|| Box::new(Graph::new(edges, self.projection.metric)));
                }
                Ok(graph.get().expect("just made"))
            }
        }
    }

    /// The road that counts, and `entrances`: other segments that a caller's links end on.
    pub(super) fn scene(&self, entrances: Vec<SubSegment>) -> Result<(Subgraph<'_>, Scene)> {
        let graph = self.graph()?;
        let mut members = match &self.shape {
            LocalShape::Network(network) => network.road_round(self.projection.source),
            LocalShape::Path { .. } => {
                let whole =
                    |segment| SubSegment { segment: segment as u32, part: Some(Interval::UNIT) };
                graph.sections[0].segments().map(whole).collect()
            }
        };
        members.extend(entrances);
        let mut subgraph = Subgraph::new(graph);
        subgraph.fill(members);
        let scene = subgraph.scene(&self.projection, f64::INFINITY, SUBJECT)?;
        Ok((subgraph, scene))
    }
}
