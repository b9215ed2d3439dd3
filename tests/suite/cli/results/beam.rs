//! Every column of every CSV file, for a thin beam of protons in a uniform field.
//!
//! The beam leaves the west wall at a slant, so it lands on both sides of the north-east corner and leaves
//! a shadow in the south. In 3D it also goes round a periodic axis. Its paths are parabolas.

use super::*;
use std::collections::BTreeMap;

const VOLTS: f64 = 102.0;
const DRIFT: [f64; 3] = [4e4, 1.5e4, 3e4];
const FLUX: f64 = 1e10;
const ACCELERATION: f64 = CHARGE / DALTON * VOLTS / LENGTHS[0];
/// The averages start after the first protons have crossed, and last as long again.
const WAIT: f64 = 1.6e-7;
const PARTICLES: f64 = 100_000.0;
/// The beam is integrated over this many starts along x2.
const RAYS: usize = 2000;

fn depth(time: f64) -> f64 {
    DRIFT[0] * time + 0.5 * ACCELERATION * time * time
}

fn velocity(time: f64) -> [f64; 3] {
    [DRIFT[0] + ACCELERATION * time, DRIFT[1], DRIFT[2]]
}

fn energy(time: f64) -> f64 {
    0.5 * DALTON * velocity(time).iter().map(|v| v * v).sum::<f64>()
}

struct Ray {
    start: f64,
    life: f64,
    wall: &'static str,
}

struct Beam {
    dimension: usize,
    steps: usize,
    dt: f64,
    weight: f64,
    /// Real protons a second.
    rate: f64,
    rays: Vec<Ray>,
    run: Run,
    /// Along each axis.
    nodes: Vec<Vec<f64>>,
}

impl Beam {
    fn new(dimension: usize, steps: usize) -> Self {
        let dt = WAIT / steps as f64;
        let rate = FLUX * LENGTHS[1..dimension].iter().product::<f64>();
        let weight = rate * WAIT / PARTICLES;
        let sides = "{ at = 'south', potential = 'zero_field' }, { at = 'north', potential = 'zero_field' },";
        let walls = if dimension > 1 { sides } else { "" };
        let mesh = graded_box(dimension, 40.0)
            + if dimension == 3 { "periodic = [false, false, true]" } else { "" };
        let run = Run::new(&format!(
            "time = {{ dt = {dt:e}, steps = {} }}
             output = {{ average_from = {steps} }}
             species = [{{ name = 'p', mass_u = 1, charge_e = 1, drift = {DRIFT:?}, weight = {weight:e} }}]
             injection = [{{ species = 'p', at = 'west', flux = {FLUX:e} }}]
             wall = [{walls} {{ at = 'east', potential = -{VOLTS} }}] {mesh}",
            2 * steps
        ));
        let profiles = Table::read(run.go(""), "profiles.csv");
        let nodes = (1..=dimension).map(|a| distinct(&profiles.column(&format!("x{a}")))).collect();
        let arrival = (DRIFT[0].powi(2) + 2.0 * ACCELERATION * LENGTHS[0]).sqrt();
        let crossing = (arrival - DRIFT[0]) / ACCELERATION;
        let ray = |i: usize| {
            let start = LENGTHS[1] * (i as f64 + 0.5) / RAYS as f64;
            match (LENGTHS[1] - start) / DRIFT[1] {
                life if life < crossing && dimension > 1 => Ray { start, life, wall: "north" },
                _ => Ray { start, life: crossing, wall: "east" },
            }
        };
        Self { dimension, steps, dt, weight, rate, rays: (0..RAYS).map(ray).collect(), run, nodes }
    }

    fn mean_over_rays(&self, value: impl Fn(&Ray) -> f64) -> f64 {
        self.rays.iter().map(value).sum::<f64>() / RAYS as f64
    }

    fn check_history(&self) {
        let history = Table::read(&self.run, "history.csv");
        let steady = |name: &str| mean(&history.column(name)[self.steps + 1..]);
        let close = |name: &str, exact: f64, share: f64| {
            assert_near(name, steady(name), exact, share * exact.abs());
        };
        let [step, time, injected, absorbed, count] =
            ["step", "time", "injected_p", "absorbed_p", "count_p"]
                .map(|name| history.column(name));
        assert_eq!(step.len(), 2 * self.steps + 1);
        for i in 0..step.len() {
            assert_eq!([step[i], time[i]], [i as f64, i as f64 * self.dt]);
            assert_near("injected", injected[i], self.rate * time[i] / self.weight, 1.001);
            assert_eq!(absorbed[i], injected[i] - count[i]);
        }
        close("count_p", self.rate / self.weight * self.mean_over_rays(|ray| ray.life), 0.004);

        // Simpson's rule is exact for the energy along a parabola.
        let carried = |ray: &Ray| {
            ray.life * (energy(0.0) + 4.0 * energy(0.5 * ray.life) + energy(ray.life)) / 6.0
        };
        let kinetic = self.rate * self.mean_over_rays(carried);
        let volume: f64 = LENGTHS[..self.dimension].iter().product();
        let field = 0.5 * EPSILON * (VOLTS / LENGTHS[0]).powi(2) * volume;
        close("kinetic_energy", kinetic, 0.005);
        close("kinetic_energy_p", kinetic, 0.005);
        close("field_energy", field, 1e-8);
        let rest = steady("total_energy") - steady("field_energy");
        assert_near("total_energy", rest, kinetic, 0.005 * kinetic);

        for error in history.column("energy_error") {
            assert_near("energy_error", error, 0.0, 0.002 * kinetic);
        }

        let current = CHARGE * self.rate;
        close("current_west", -current, 1e-4);
        close("potential_west", 0.0, 0.0);
        close("potential_east", -VOLTS, 0.0);
        for wall in &["east", "south", "north"][..if self.dimension > 1 { 3 } else { 1 }] {
            let share = self.mean_over_rays(|ray| f64::from(ray.wall == *wall));
            close(&format!("current_{wall}"), share * current, 0.015);
            if *wall != "east" {
                close(&format!("potential_{wall}"), -0.5 * VOLTS, 1e-6);
            }
        }
        history.assert_all_seen();
    }

    fn check_profiles(&self) {
        let profiles = Table::read(&self.run, "profiles.csv");
        let [id, potential, density] =
            ["node", "potential", "density_p"].map(|name| profiles.column(name));
        let places =
            Vec::from_iter((1..=self.dimension).map(|a| profiles.column(&format!("x{a}"))));
        // A node on a wall has half as many cells around it.
        let mut counts = profiles.column("per_cell_p");
        for (places, nodes) in places.iter().zip(&self.nodes) {
            for (count, place) in counts.iter_mut().zip(places) {
                *count *=
                    if [nodes[0], nodes[nodes.len() - 1]].contains(place) { 0.5 } else { 1.0 };
            }
        }
        let alive = Table::read(&self.run, "history.csv").column("count_p").pop().unwrap();
        assert_near("particles", counts.iter().sum(), alive, 1e-6);
        let of_axes =
            |name: &str| ["x1", "x2", "x3"].map(|axis| profiles.column(&name.replace('*', axis)));
        let [flow, temperatures, current, heat_flux] =
            ["flow_*_p", "temperature_*_ev_p", "current_*_p", "heat_flux_*_p"].map(of_axes);
        let temperature = profiles.column("temperature_ev_p");
        profiles.assert_all_seen();
        let hat = |axis: usize, node: usize, x: f64| {
            let nodes = &self.nodes[axis];
            let beside = if x < nodes[node] { node.checked_sub(1) } else { Some(node + 1) };
            let width = beside.and_then(|other| nodes.get(other)).map(|other| other - nodes[node]);
            width.map_or(0.0, |width| (1.0 - (x - nodes[node]) / width).max(0.0))
        };
        for node in 0..id.len() {
            assert_eq!(id[node], node as f64);
            // x1 runs fastest.
            let (mut rest, mut index) = (node, [0; 3]);
            for (a, nodes) in self.nodes.iter().enumerate() {
                (index[a], rest) = (rest % nodes.len(), rest / nodes.len());
                assert_eq!(places[a][node], nodes[index[a]]);
            }
            let x1 = places[0][node];
            assert_near("potential", potential[node], -VOLTS * x1 / LENGTHS[0], 1e-4);

            // The density is flux / v1 outside the shadow, weighed as a deposit weighs it.
            let along = &self.nodes[0];
            let ends =
                [index[0].saturating_sub(1), (index[0] + 1).min(along.len() - 1)].map(|i| along[i]);
            let (mut sum, mut weights) = (0.0, 0.0);
            let mut passing = 0.0;
            for (i, j) in (0..40).flat_map(|i| (0..200).map(move |j| (f64::from(i), f64::from(j))))
            {
                let x = ends[0] + (i + 0.5) / 40.0 * (ends[1] - ends[0]);
                let y = (j + 0.5) / 200.0 * LENGTHS[1];
                let speed = (DRIFT[0].powi(2) + 2.0 * ACCELERATION * x).sqrt();
                let is_lit =
                    self.dimension == 1 || y > DRIFT[1] * (speed - DRIFT[0]) / ACCELERATION;
                let weight = hat(0, index[0], x)
                    * if self.dimension > 1 { hat(1, index[1], y) } else { 1.0 };
                sum += if is_lit { weight * FLUX / speed } else { 0.0 };
                passing += if is_lit { weight * FLUX } else { 0.0 };
                weights += weight;
            }
            let speed = (DRIFT[0].powi(2) + 2.0 * ACCELERATION * x1).sqrt();
            let volume: f64 =
                (0..self.dimension).map(|a| dual_length(&self.nodes[a], places[a][node])).product();
            // Each particle is seen once a step, or once as it passes if that takes longer.
            let stay = (dual_length(along, x1) / speed).max(self.dt);
            let seen = FLUX / speed * volume / self.weight * WAIT / stay;
            let slack = (5.0 / seen.sqrt() + 0.005) * FLUX / speed;
            assert_near(&format!("density at node {node}"), density[node], sum / weights, slack);
            if passing < 0.9 * FLUX * weights || seen < 100.0 {
                continue;
            }
            // The beam is cold but for the spread of its speed over the cells around the node.
            let [slowest, fastest] =
                ends.map(|x| (DRIFT[0].powi(2) + 2.0 * ACCELERATION * x).sqrt());
            let spread = fastest - slowest;
            for (a, exact) in [passing / sum, DRIFT[1], DRIFT[2]].into_iter().enumerate() {
                let own = if a == 0 { spread } else { 1e-4 * speed };
                assert_near("flow", flow[a][node], exact, 0.15 * own + 0.004 * exact);
                assert_near(
                    "current",
                    current[a][node],
                    CHARGE * density[node] * exact,
                    CHARGE * density[node] * (0.15 * own + 0.004 * exact),
                );
                assert_near(
                    "temperature",
                    temperatures[a][node],
                    0.0,
                    0.25 * DALTON * own * own / CHARGE,
                );
                assert_near(
                    "heat flux",
                    heat_flux[a][node],
                    0.0,
                    0.1 * DALTON * density[node] * spread * spread * own,
                );
            }
            assert_near("temperature", temperature[node], temperatures[0][node] / 3.0, 1e-6);
        }
        for (nodes, length) in self.nodes.iter().zip(LENGTHS) {
            assert_eq!([nodes[0], nodes[nodes.len() - 1]], [0.0, length]);
        }
    }

    /// Compares the counts in a file with the `shares` of the beam that should be in each row, and returns
    /// the rates that those counts stand for.
    fn check_counts<K: Ord + std::fmt::Debug>(
        &self,
        table: &Table,
        key: impl Fn(usize) -> K,
        mut shares: BTreeMap<(&str, K), f64>,
    ) -> Vec<f64> {
        assert!(table.texts("species").iter().all(|&name| name == "p"));
        let counts = table.column("count");
        for (row, wall) in table.texts("wall").into_iter().enumerate() {
            let place = shares.keys().position(|own| own.0 == wall && own.1 == key(row));
            let share = place.map_or(0.0, |i| std::mem::take(shares.values_mut().nth(i).unwrap()));
            let exact = share * PARTICLES;
            let slack = 5.0 * exact.sqrt() + PARTICLES / RAYS as f64;
            assert_near(&format!("count on {wall} in {:?}", key(row)), counts[row], exact, slack);
        }
        assert!(shares.values().all(|&left| left * (RAYS as f64) < 1.5), "no rows for {shares:?}");
        counts.iter().map(|count| count * self.weight / WAIT).collect()
    }

    fn check_distribution(
        &self,
        file: &str,
        unit: &str,
        edge: fn(f64) -> f64,
        value: impl Fn(&Ray) -> f64,
    ) {
        let table = Table::read(&self.run, file);
        let bin_of = |value: f64| (-100..200).find(|&i| edge(f64::from(i + 1)) > value).unwrap();
        let mut shares = BTreeMap::new();
        for ray in &self.rays {
            *shares.entry((ray.wall, bin_of(value(ray)))).or_default() += 1.0 / RAYS as f64;
        }
        let [from, to] = ["from", "to"].map(|end| table.column(&format!("{end}_{unit}")));
        let bins =
            Vec::from_iter(from.iter().zip(&to).map(|(from, to)| bin_of(from.midpoint(*to))));
        let rates = self.check_counts(&table, |row| bins[row], shares);
        for (row, rate) in table.column("rate").into_iter().enumerate() {
            assert_near("rate", rate, rates[row], 1e-12 * rate);
            assert_near("from", from[row], edge(bins[row].into()), 1e-12 * to[row]);
            assert_near("to", to[row], edge((bins[row] + 1).into()), 1e-12 * to[row]);
        }
        table.assert_all_seen();
    }

    fn check_flux(&self) {
        let table = Table::read(&self.run, "impact_flux.csv");
        let cell_of = |axis: usize, x: f64| {
            let nodes = &self.nodes[axis];
            nodes.partition_point(|&node| node <= x).min(nodes.len() - 1) - 1
        };
        let size = |axis: usize, cell: usize| self.nodes[axis][cell + 1] - self.nodes[axis][cell];
        let mut shares = BTreeMap::new();
        for ray in &self.rays {
            let end = [depth(ray.life), ray.start + DRIFT[1] * ray.life];
            let cell = Vec::from_iter((0..self.dimension.min(2)).map(|a| cell_of(a, end[a])));
            // The beam stays even along x3.
            let layers = self.nodes.get(2).map_or(vec![(None, 1.0)], |nodes| {
                (0..nodes.len() - 1).map(|k| (Some(k), size(2, k) / LENGTHS[2])).collect()
            });
            for (layer, share) in layers {
                let cell = Vec::from_iter(cell.iter().copied().chain(layer));
                *shares.entry((ray.wall, cell)).or_default() += share / RAYS as f64;
            }
        }
        let centres = Vec::from_iter((1..=self.dimension).map(|a| table.column(&format!("x{a}"))));
        let cell =
            |row: usize| Vec::from_iter((0..self.dimension).map(|a| cell_of(a, centres[a][row])));
        let rates = self.check_counts(&table, cell, shares);
        let [flux, face, areas, heat_flux] =
            ["flux", "face", "area", "heat_flux"].map(|name| table.column(name));
        for (row, wall) in table.texts("wall").into_iter().enumerate() {
            let normal = usize::from(wall == "north");
            let (mut area, mut rank, mut faces) = (1.0, 0, 1);
            for (a, k) in cell(row).into_iter().enumerate() {
                let middle = self.nodes[a][k] + 0.5 * size(a, k);
                assert_near(
                    "centre",
                    centres[a][row],
                    if a == normal { LENGTHS[a] } else { middle },
                    1e-15,
                );
                if a != normal {
                    (area, rank, faces) =
                        (area * size(a, k), rank + faces * k, faces * (self.nodes[a].len() - 1));
                }
            }
            assert_near("flux", flux[row], rates[row] / area, 1e-12 * flux[row]);
            assert_near("area", areas[row], area, 1e-12 * area);
            let per_length = CHARGE * VOLTS / LENGTHS[0];
            let slack = if normal == 0 {
                1e-6 * LENGTHS[0]
            } else {
                0.5 * size(0, cell(row)[0]) + 0.01 * LENGTHS[0]
            };
            assert_near(
                "heat",
                heat_flux[row] / flux[row],
                energy(0.0) + per_length * centres[0][row],
                per_length * slack,
            );
            // The sides of one block are numbered bottom, south, west, east, north, top.
            let on = |normal: usize| -> usize {
                let others = self.nodes.iter().enumerate().filter(|(a, _)| *a != normal);
                if normal < self.dimension {
                    others.map(|(_, nodes)| nodes.len() - 1).product()
                } else {
                    0
                }
            };
            assert_eq!(face[row] as usize, on(2) + on(1) + (1 + normal) * on(0) + rank);
        }
        table.assert_all_seen();
    }
}

fn check(dimension: usize) {
    for steps in [12, 40] {
        let beam = Beam::new(dimension, steps);
        beam.check_history();
        beam.check_profiles();
        beam.check_flux();
        let electronvolts = |ray: &Ray| energy(ray.life) / CHARGE;
        beam.check_distribution("impact_energy.csv", "ev", |i| 10f64.powf(i / 50.0), electronvolts);
        beam.check_distribution(
            "impact_angle.csv",
            "degrees",
            |i| 2.0 * i,
            |ray| {
                let speed = (2.0 * energy(ray.life) / DALTON).sqrt();
                (velocity(ray.life)[usize::from(ray.wall == "north")] / speed).acos().to_degrees()
            },
        );
    }
}

#[test]
fn in_1d() {
    check(1);
}

#[test]
fn in_2d() {
    check(2);
}

#[test]
fn in_3d() {
    check(3);
}
