//! The values that are faults. Each function passes a good value on.

use glam::DVec3;

use lbs_geometry::math::MOST_COPIES;
use lbs_geometry::{Body, Space, math};

use super::info::Info;
use crate::base::error::{Error, ErrorKind, Site};
use crate::base::ids::KindId;
use crate::base::time::LEAST_SPAN;

/// A bad value, as generated code finds it.
#[derive(Debug)]
pub struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    text: String,
    site: Option<Site>,
    owner: Option<KindId>,
}

impl Fault {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, text: String, site: Option<Site>) -> Self {
        Self(Box::new(Details { kind, text, site, owner: None }))
    }

    /// Names the entity whose definition holds the value, unless one is named already.
    pub fn of(mut self, kind: KindId) -> Self {
        self.0.owner.get_or_insert(kind);
        self
    }

    pub(crate) fn at(mut self, site: Site) -> Self {
        self.0.site = Some(site);
        self
    }

    pub(crate) fn without_site(mut self) -> Self {
        self.0.site = None;
        self
    }

    #[cold]
    pub(crate) fn into_error(self, info: &'static Info, time: f64) -> Error {
        let Details { kind, text, site, owner } = *self.0;
        let owner = owner.map(|owner| &info.kinds[owner.index()]);
        let within = owner.map(|owner| format!("in `{}` ", owner.name)).unwrap_or_default();
        // The third tick of 0.1 is at 0.30000000000000004, and fifteen digits hide such rounding.
        let time =
            if time < LEAST_SPAN { 0.0 } else { format!("{time:.14e}").parse().unwrap_or(time) };
        let error = Error::new(kind, format!("{within}at time {}: {text}", Number(time)));
        match site.or(owner.map(|owner| owner.site)) {
            Some(site) => error.at(info.file, site),
            None => error,
        }
    }
}

/// A number in its shortest readable form.
pub(crate) struct Number(pub f64);

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

#[cold]
fn bad(what: &str, value: f64, rule: &str, site: Site) -> Fault {
    let text = format!("{what} is {}, but must be {rule}", Number(value));
    Fault::new(ErrorKind::InvalidValue, text, Some(site))
}

macro_rules! checks {
    ($($name:ident, $test:ident: $what:literal, $rule:literal, $range:expr;)*) => {$(
        #[doc = concat!("Whether ", $what, " is ", $rule, ".")]
        #[inline(always)]
        pub fn $test(value: f64) -> bool {
            $range.contains(&value)
        }

        #[doc = concat!("Checks that ", $what, " is ", $rule, ".")]
        #[inline]
        pub fn $name(value: f64, site: Site) -> Result<f64, Fault> {
            // Adding 0 turns -0 into 0.
            if $test(value) { Ok(value + 0.0) } else { Err(bad($what, value, $rule, site)) }
        }
    )*};
}

/// The least number above 0.
const LEAST: f64 = f64::from_bits(1);

checks! {
    rate, is_rate: "the rate", "finite and not negative", 0.0..f64::INFINITY;
    radius, is_radius: "the radius", "0 or more", 0.0..=f64::INFINITY;
    step, is_step: "the step", "finite and not negative", 0.0..f64::INFINITY;
    size, is_size: "the size", "finite and not negative", 0.0..f64::INFINITY;
    max_size, is_max_size: "the max size", "above 0", LEAST..=f64::INFINITY;
    distance, is_distance: "the random distance", "finite and not negative", 0.0..f64::INFINITY;
    scale, is_scale: "the scale", "finite and above 0", LEAST..f64::INFINITY;
    tick, is_tick: "the tick", "finite and above 0", LEAST..f64::INFINITY;
    time, is_time: "the time of `at`", "0 or more", 0.0..=f64::INFINITY;
    interval, is_interval: "the time after `every`", "finite and above 0", LEAST..f64::INFINITY;
}

/// Checks that a number of copies is whole but for rounding, as `(1 - 0.7) * 100` is.
#[inline]
pub fn copies(value: f64, site: Site) -> Result<f64, Fault> {
    if math::is_whole(value) && value > -0.5 && math::copies(value) <= MOST_COPIES {
        Ok(value)
    } else {
        Err(bad("the number of copies", value, "a whole number from 0 to 2^53", site))
    }
}

/// Whether a position is finite.
#[inline(always)]
pub fn is_position(point: DVec3) -> bool {
    point.x.is_finite() & point.y.is_finite() & point.z.is_finite()
}

/// Checks that a position is finite.
#[inline]
pub fn position(point: DVec3, site: Site) -> Result<DVec3, Fault> {
    if is_position(point) { Ok(point) } else { Err(bad_position(point, site)) }
}

#[cold]
fn bad_position(point: DVec3, site: Site) -> Fault {
    let [x, y, z] = point.to_array().map(Number);
    let text = format!("the position is <{x}, {y}, {z}>, but must be finite");
    Fault::new(ErrorKind::InvalidValue, text, Some(site))
}

/// Passes a value on, and notes if it fails its test. A kernel checks in this way, with no branch.
#[inline(always)]
pub fn noted<T: Copy>(value: T, test: impl Fn(T) -> bool, is_sound: &mut bool) -> T {
    *is_sound &= test(value);
    value
}

/// Checks that a space can be a hole.
pub fn hole(space: Space, site: Site) -> Result<Space, Fault> {
    let good = space.holes.is_empty();
    require(good, space, "a hole cannot have a hole of its own", site)
}

/// Checks that a space can be measured.
pub fn solid(space: Space, site: Site) -> Result<Space, Fault> {
    let good = space.holes.is_empty();
    require(good, space, "`nearest`, `dist`, `volume` and `area` take a space with no hole", site)
}

/// Passes a space on, and notes if it has a hole.
pub fn noted_whole(space: Space, is_sound: &mut bool) -> Space {
    *is_sound &= space.holes.is_empty();
    space
}

/// Checks that a space can be the period.
pub fn period(space: Space, site: Site) -> Result<Space, Fault> {
    let is_box = |outer: &Body| outer.shape.radius == 0.0 && outer.shape.half.min_element() > 0.0;
    let good = space.holes.is_empty() && space.outer.as_ref().is_some_and(is_box);
    require(good, space, "the period must be a cuboid with no hole and no side of length 0", site)
}

fn require(good: bool, space: Space, text: &str, site: Site) -> Result<Space, Fault> {
    if good { Ok(space) } else { Err(Fault::new(ErrorKind::InvalidValue, text.into(), Some(site))) }
}

/// A branch met an entity or a message of another type, which only a damaged state can cause.
#[cold]
pub fn mismatch() -> Fault {
    Fault::new(ErrorKind::InvalidState, "the stored state does not suit the model".into(), None)
}
