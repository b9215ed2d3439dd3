//! `[[source]]` and `[[injection]]`.

use super::facets;
use super::feed::{Company, Feed};
use super::motion::Motion;
use super::quantity::{self, Read, point, positive};
use super::species::{self, Species};
use super::wall::{self, Wall};
use crate::formula::{Limits, Profile};
use crate::sampling::{COARSE, Origin, Region};
use mbbl_core::internal::{Maxwellian, Site};
use mbbl_core::ops::{HEAVIEST, MOST_PER_STEP, flows_out};
use mbbl_core::{Geometry, Mesh};
use mbbl_io::{AnyMesh, Table, Value, with_mesh};

impl Feed {
    /// The simulation particles of `species` that it makes in a step, on average.
    pub fn per_step(&self, species: &Species) -> f64 {
        self.real_per_step / self.weight.unwrap_or(species.weight)
    }

    /// The steps whose particles it makes at once. A `species` that subcycles is a whole move ahead, and would lack those
    /// that are still to come. Species that are born together must keep in step.
    pub fn steps_at_once(&self, species: &Species) -> u64 {
        if self.company.is_some() || self.replenishes { 1 } else { species.subcycle }
    }

    /// The weight of its particles over the weight of `species`.
    pub fn relative_weight(&self, species: &Species) -> f64 {
        self.weight.map_or(1.0, |weight| weight / species.weight)
    }

    /// Whether its particles have the target weights of their cells, and not one weight.
    pub fn follows_targets(&self, species: &Species) -> bool {
        species.per_cell.is_some() && self.weight.is_none()
    }
}

/// Adds each feed to its species in `all`, for a run of `steps` steps. Also adds to the deck's `notes`.
pub fn read(
    root: &Table,
    mesh: &AnyMesh,
    dt: f64,
    steps: u64,
    all: &mut [Species],
    walls: &[Wall],
    notes: &mut Vec<String>,
) -> Read<()> {
    let allow = |table: &Table, keys: &[&str]| {
        table.allow(&[&["species"], keys, &Motion::KEYS, &["weight"]].concat())
    };
    for (source, table) in quantity::tables(root, "source")?.into_iter().enumerate() {
        allow(&table, &["rate", "replenish", "min", "max"])?;
        let corner = |key: &str, fill: f64| {
            table.get(key).map_or(Ok([fill; 3]), |value| point(&value, mesh.dimension(), fill))
        };
        let origin = Origin::Volume([corner("min", f64::MIN)?, corner("max", f64::MAX)?]);
        let listed = listed(&table.require("species")?, all)?;
        let company = (listed.len() > 1).then(|| Company { source, leader: listed[0] });
        if let Some(value) = table.get("replenish") {
            check_replenishing(&table, &value, &listed, all)?;
        }
        for &index in &listed {
            let species = [&all[index], &all[listed[0]]];
            let feed =
                with_mesh!(mesh, mesh => feed(&table, mesh, dt, steps, origin.clone(), species))?;
            all[index].feeds.push(Feed { company, ..feed });
        }
    }
    for table in quantity::tables(root, "injection")? {
        allow(&table, &["flux", "at"])?;
        let at = table.require("at")?;
        let origin = Origin::Walls(wall::of_plasma(&at, mesh, walls)?);
        let index = species::named(&table.require("species")?, all)?;
        notes.extend(facets::side_with_inner_walls(&at, mesh).map(|side| format!(
            "the injection of {:?} at {side:?} starts from every wall that faces that way, those of inactive blocks too; for the mesh's own side alone use at = {{ outer = {side:?} }}, or give a wall's name",
            all[index].name
        )));
        let feed =
            with_mesh!(mesh, mesh => feed(&table, mesh, dt, steps, origin, [&all[index]; 2]))?;
        all[index].feeds.push(feed);
    }
    Ok(())
}

/// The places among `all` of the species that `value` names.
fn listed(value: &Value, all: &[Species]) -> Read<Vec<usize>> {
    let mut places = Vec::new();
    for name in quantity::items(value) {
        let place = species::named(&name, all)?;
        if places.contains(&place) {
            return Err(name.refuse("is listed twice"));
        }
        if places.first().is_some_and(|&first: &usize| {
            all[first].per_cell.is_some() && all[place].per_cell.is_none()
        }) {
            return Err(name.refuse("would get the light particles of the first species, and never merge them; give it a per_cell too, or list it first"));
        }
        places.push(place);
    }
    if places.is_empty() { Err(value.refuse("names no species")) } else { Ok(places) }
}

/// Refuses a source that cannot keep up the number of the first of its `listed` species.
fn check_replenishing(table: &Table, value: &Value, listed: &[usize], all: &[Species]) -> Read<()> {
    quantity::forbid(table, &["weight"], "cannot be given with replenish, which counts particles")?;
    let leader = &all[listed[0]];
    let name = &leader.name;
    let complaint = if value.boolean() == Ok(false) {
        "makes nothing; give a rate in its place".into()
    } else if leader.per_cell.is_some() {
        format!("counts the particles of {name:?}, which so cannot have a per_cell")
    } else if leader.count == 0 {
        format!("keeps up the number at the start, but {name:?} has no particles then")
    } else if leader.feeds.iter().any(|feed| feed.replenishes) {
        format!("is given twice for {name:?}")
    } else {
        return Ok(());
    };
    Err(value.refuse(complaint))
}

/// Reads the feed of a `species`, whose weights `leader` sets.
fn feed<const D: usize>(
    table: &Table,
    mesh: &Mesh<D>,
    dt: f64,
    steps: u64,
    origin: Origin,
    [species, leader]: [&Species; 2],
) -> Read<Feed> {
    let is_source = matches!(origin, Origin::Volume(_));
    let replenishes = table.get("replenish").is_some();
    let given = match replenishes {
        true => table.one_of(&["rate", "replenish"])?.1,
        false => table.require(if is_source { "rate" } else { "flux" })?,
    };
    let region = Region::new(mesh, &origin);
    if region.measure() == 0.0 {
        return Err(table.error("the box from min to max holds no part of the mesh"));
    }
    let motion = species.motion.changed(table, mesh, &region)?;
    if motion.stretch.is_some() && !is_source {
        return Err(table.error(
            "an injection cannot have a temperature for each axis; give it one temperature",
        ));
    }
    let is_held_back =
        |site: &&Site<D>| motion.is_uniform() && !flows_out(mesh, site, &motion.typical);
    if let Some(site) = region.sites.iter().find(is_held_back) {
        return Err(table.error(no_outflow(site.facet.0.into())));
    }
    let profile = match given.boolean() {
        Ok(_) if replenishes => Profile::number(1.0),
        _ => quantity::profile(&given, &mesh.clone().into(), Limits::NotNegative)?,
    };
    let rate = mean_rate(&profile, mesh, &region, dt, steps).map_err(|cause| given.error(cause))?;
    if replenishes && (rate == 0.0 || profile.has_time()) {
        return Err(
            given.refuse("must be true, or a shape that has no t and is not zero everywhere")
        );
    }
    let weight = table.optional("weight", |value| weight(value, species))?;
    let profile = profile.constant().is_none().then_some(profile);
    let Maxwellian { drift, thermal_speed } = motion.typical;
    let facets = region
        .sites
        .iter()
        .filter(|site| site.inward != 0)
        .filter_map(|site| mesh.boundary_facet(site.facet));
    let speed =
        facets.map(|facet| libm::hypot(drift[facet.axis], thermal_speed)).fold(0.0, f64::max);
    let feed = Feed {
        density: if speed > 0.0 { rate / speed } else { 0.0 },
        origin,
        motion,
        rate,
        profile,
        real_per_step: if replenishes { 0.0 } else { rate * region.measure() * dt },
        weight,
        company: None,
        replenishes,
    };
    check_count(feed.per_step(leader), &feed).map_err(|cause| given.refuse(cause))?;
    Ok(feed)
}

/// The mean rate over `region`, sampled at uneven steps so as not to alias with a wave.
fn mean_rate<const D: usize>(
    profile: &Profile,
    mesh: &Geometry<D>,
    region: &Region<D>,
    dt: f64,
    steps: u64,
) -> Result<f64, String> {
    if let Some(rate) = profile.constant() {
        return Ok(rate);
    }
    let samples: u32 = if profile.has_time() { 16 } else { 1 };
    let mut sum = 0.0;
    for sample in 0..samples {
        let step = (f64::from(sample) / f64::from(samples)).sqrt() * steps as f64;
        let time = (step.floor() + 0.5) * dt;
        sum += region.following(mesh, COARSE, (profile, time), None)?.measure();
    }
    Ok(sum / f64::from(samples) / region.measure())
}

/// Refuses too many particles `per_step`.
pub fn check_count(per_step: f64, feed: &Feed) -> Result<(), String> {
    if per_step <= MOST_PER_STEP {
        return Ok(());
    }
    let whose = if feed.weight.is_some() { "its" } else { "the species'" };
    Err(format!(
        "gives {per_step:.1e} particles in each step, and the limit is {MOST_PER_STEP:e}; raise {whose} weight"
    ))
}

fn weight(value: &Value, species: &Species) -> Read<f64> {
    let weight = positive(value)?;
    if !(1.0 / HEAVIEST..=HEAVIEST).contains(&(weight / species.weight)) {
        return Err(value.refuse(format!(
            "must be within a factor of {HEAVIEST:e} of the species' weight, {:.3e}; make it a species of its own",
            species.weight
        )));
    }
    Ok(weight)
}

/// The complaint of a motion with which particles cannot start from a `facet`.
pub fn no_outflow(facet: u64) -> String {
    format!("no particle would leave facet {facet}; give a temperature, or a drift away from it")
}
