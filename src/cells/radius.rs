//! A radius for cells whose source gives none.

use std::collections::{HashMap, HashSet};

use rstar::RTree;

use super::CellRow;
use crate::{
    geometry::Meters,
    identity::{Plmn, Rat},
};

/// Nearer antennas belong to the same site, allowing for crowd-sourced positions.
const OWN_SITE_M: f64 = 100.0;
const NEIGHBOURS: usize = 3;
const SHORTEST_M: f64 = 300.0;
/// Also the radius of a site that has no neighbour.
const LONGEST_M: f64 = 20_000.0;

/// The sites of each network and radio that has a row without a radius.
pub struct Neighbourhood(HashMap<(Plmn, Rat), RTree<[f64; 3]>>);

impl Neighbourhood {
    /// The rows are in key order.
    pub fn new(rows: &[CellRow]) -> Self {
        let layer_of = |row: &CellRow| (row.id.plmn(), row.id.rat());
        let layers = rows.chunk_by(|a, b| layer_of(a) == layer_of(b));
        let trees =
            layers.filter(|layer| layer.iter().any(|row| row.radius.is_none())).map(|layer| {
                let mut seen = HashSet::new();
                let sites = layer
                    .iter()
                    .map(|row| row.site)
                    .filter(|site| seen.insert((site.lat().to_bits(), site.lon().to_bits())));
                (
                    layer_of(&layer[0]),
                    RTree::bulk_load(sites.map(|site| site.cartesian()).collect()),
                )
            });
        Self(trees.collect())
    }

    /// The mean distance to the three nearest other sites. On a regular grid a cell's edge is at
    /// two thirds of that; the rest is margin, since handsets are often not on the nearest site.
    pub fn estimate(&self, row: &CellRow) -> Meters {
        let mut neighbours: Vec<(&[f64; 3], f64)> = Vec::with_capacity(NEIGHBOURS);
        let layer = self.0.get(&(row.id.plmn(), row.id.rat()));
        for (site, squared) in layer
            .into_iter()
            .flat_map(|tree| tree.nearest_neighbor_iter_with_distance_2(row.site.cartesian()))
        {
            let distance = squared.sqrt();
            if distance > LONGEST_M || neighbours.len() == NEIGHBOURS {
                break;
            }
            let is_counted = |(other, _): &(&[f64; 3], f64)| {
                rstar::PointDistance::distance_2(*other, site).sqrt() < OWN_SITE_M
            };
            if distance >= OWN_SITE_M && !neighbours.iter().any(is_counted) {
                neighbours.push((site, distance));
            }
        }
        if neighbours.is_empty() {
            return Meters(LONGEST_M);
        }
        let mean =
            neighbours.iter().map(|(_, distance)| distance).sum::<f64>() / neighbours.len() as f64;
        Meters(mean.round().max(SHORTEST_M))
    }
}
