//! Regions and calls → tables: how far work can leave each region before it may be done in vain.
//!
//! ```text
//! letrec go = \i -> if i == n then a * a else go (i + b * b) in go 0
//! ```
//!
//! `b * b` is done in every round that is followed by another, so it can leave `go`. `a * a` is in
//! a cold branch, and cannot.

use std::cmp::Reverse;

use super::calls::{Calls, Scope};
use super::regions::{Region, RegionId, Regions, Site};
use crate::outline::{Level, NodeId, ScopeId};
use crate::reason::Reason;
use crate::view::{Questions, View};

/// Work should not float below this level, for this reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrier(pub Level, pub Reason);

/// How often a function is sure to be called each time that its definition is reached.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Times {
    #[default]
    Unsure,
    Once,
    Many,
}

/// A call is looked at through at most so many functions and loops.
const MOST_REGIONS: usize = 8;

/// Work that has passed so many tests in one round is not likely to be reached.
const MOST_TESTS: u8 = 2;

/// How a function is called.
#[derive(Clone, Copy, Default)]
struct Entries {
    times: Times,
    has_known_call: bool,
    /// It calls itself, and something else starts it.
    is_loop: bool,
}

/// The barrier of each region. Under call by need a function is none: what leaves it is only a
/// thunk, and no work.
pub fn barriers<V: View>(calls: &Calls<'_, V>, regions: &Regions) -> Vec<Barrier> {
    let entries = calls.is_strict.then(|| entries(calls, regions, |region| region.is_cold));
    let mut barriers = Vec::with_capacity(regions.all.len());
    barriers.push(Barrier(0, Reason::ColdBranch));
    for region in &regions.all[1..] {
        let scope = &calls.scopes[region.scope];
        let own = match &entries {
            Some(entries) if region.is_body && !scope.is_loop => {
                of_function(scope, entries[region.scope])
            }
            _ => region.is_cold.then_some(Barrier(scope.level, Reason::ColdBranch)),
        };
        barriers.push(own.unwrap_or(barriers[region.parent as usize]));
    }
    barriers
}

/// The barrier at the body of a function that is not sure to repeat.
fn of_function(function: &Scope, entries: Entries) -> Option<Barrier> {
    if entries.times == Times::Many {
        return None;
    }
    if !entries.is_loop {
        return Some(Barrier(function.level, Reason::MayNotRepeat));
    }
    // Work leaves a loop that may never start, but goes no further.
    (!function.is_inner).then_some(Barrier(function.level - 1, Reason::MayNotRepeat))
}

/// What is needed to count the floats that may not be reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Speculation {
    /// By region.
    doubts: Vec<Doubt>,
    /// By node, as [`Regions::in_thunk`].
    in_thunk: Vec<Level>,
    /// For each region, the innermost branch or body that it is part of.
    pub places: Vec<RegionId>,
}

impl Speculation {
    pub fn of<V: View>(calls: &Calls<'_, V>, regions: &Regions) -> Self {
        // Even the branch that goes round again counts here: it may lead on through many functions.
        let entries = entries(calls, regions, |region| region.is_cold || region.is_branch);
        let mut doubts = Vec::<Doubt>::with_capacity(regions.all.len());
        doubts.push(Doubt::default());
        for region in &regions.all[1..] {
            let scope = &calls.scopes[region.scope];
            let mut doubt = doubts[region.parent as usize];
            if region.is_body && !scope.is_loop {
                doubt.enter_function(scope, entries[region.scope], &regions.sites[region.scope]);
            }
            if region.is_cold || region.tests >= MOST_TESTS {
                doubt.below = scope.level;
            }
            doubts.push(doubt);
        }
        let places = innermost(regions, |region| region.is_branch || region.is_body);
        Speculation { doubts, in_thunk: regions.in_thunk.clone(), places }
    }

    /// The level below which floating a node of this region is *speculative*: that takes it out of
    /// something which is often not run.
    #[inline]
    pub fn below(&self, node: NodeId, region: RegionId) -> Level {
        // A thunk is built whole, but a part that has left it is a thunk of its own.
        self.doubts[region as usize].below.max(self.in_thunk[node])
    }
}

/// How sure a region is to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Doubt {
    /// Floating below this level is speculative.
    below: Level,
    /// The level of the innermost function around it that has no known call.
    unknown: Level,
}

impl Doubt {
    fn enter_function(&mut self, function: &Scope, entries: Entries, site: &Site) {
        let is_only_used_in_branches = match entries.has_known_call {
            true => entries.times == Times::Unsure,
            false => site.is_mentioned && !site.is_mentioned_at_home,
        };
        if is_only_used_in_branches {
            self.below = function.level;
        }
        // One function that is handed on is taken to be called. Several, each inside the last, are
        // more likely the branches of a program that is written with continuations.
        if !entries.has_known_call && !function.is_inner {
            self.below = self.below.max(self.unknown);
            self.unknown = function.level;
        }
    }
}

/// For each region, the innermost of itself and those around it that `counts`.
fn innermost(regions: &Regions, counts: impl Fn(&Region) -> bool) -> Vec<RegionId> {
    let mut found = Vec::with_capacity(regions.all.len());
    found.push(0);
    for (id, region) in (1..).zip(&regions.all[1..]) {
        found.push(if counts(region) { id } else { found[region.parent as usize] });
    }
    found
}

/// How each function is called, if a region that `may_be_skipped` is not sure to run.
fn entries<V: View>(
    calls: &Calls<'_, V>,
    regions: &Regions,
    may_be_skipped: impl Fn(&Region) -> bool,
) -> Vec<Entries> {
    // The body of a curried function counts from its first lambda.
    let is_body = |region: &Region| region.is_body && !calls.scopes[region.scope].is_inner;
    let mut counter = Counter {
        calls,
        regions,
        stretches: innermost(regions, |region| may_be_skipped(region) || is_body(region)),
        entries: calls.view.scope_table(Entries::default()),
    };
    let is_called = |&function: &ScopeId| calls.callers(function).next().is_some();
    let mut functions = Vec::from_iter(calls.order.iter().copied().filter(is_called));
    // A caller is defined after its callee, or in the same group.
    functions
        .sort_by_key(|&it| (Reverse(regions.sites[it].defined_at), regions.sites[it].position));
    for function in functions {
        counter.entries[function] = counter.entries_of(function);
    }

    // The further lambdas of a curried function are called as its first is.
    let mut entries = counter.entries;
    for &function in calls.order.iter().filter(|&&it| calls.scopes[it].is_inner) {
        entries[function] = entries[calls.scopes[function].outer];
    }
    entries
}

struct Counter<'a, V> {
    calls: &'a Calls<'a, V>,
    regions: &'a Regions,
    /// For each region, the outermost that runs exactly as often.
    stretches: Vec<RegionId>,
    entries: Vec<Entries>,
}

impl<V: View> Counter<'_, V> {
    fn entries_of(&self, function: ScopeId) -> Entries {
        let callers = self.calls.callers(function);
        let home = self.stretch(self.regions.sites[function].region);
        let mut total = Times::Unsure;
        for caller in callers.clone().filter(|caller| !caller.is_inside_callee) {
            let more = self.times_within(home, self.regions.of_node[caller.call]);
            // Two calls that are sure to run make many.
            total = if total.min(more) == Times::Unsure { total.max(more) } else { Times::Many };
        }
        let is_top = self.calls.top == Some(function);
        let is_started = is_top || callers.clone().any(|caller| !caller.is_recursive);
        let is_loop = is_started && callers.clone().any(|caller| caller.is_recursive);
        let is_entered = is_top || total == Times::Once;
        let times = if is_loop && is_entered { Times::Many } else { total };
        Entries { times, has_known_call: true, is_loop }
    }

    /// How often `inner` is sure to run each time that the stretch `home` does. A loop counts as
    /// many.
    fn times_within(&self, home: RegionId, inner: RegionId) -> Times {
        let mut stretch = self.stretch(inner);
        let mut total = Times::Once;
        for _ in 0..MOST_REGIONS {
            if stretch == home {
                return total;
            }
            let region = &self.regions.all[stretch as usize];
            let each = match region.is_body {
                true if self.calls.scopes[region.scope].is_loop => Times::Many,
                true => self.entries[region.scope].times,
                false => Times::Unsure,
            };
            if each == Times::Unsure {
                break;
            }
            total = total.max(each);
            stretch = self.stretch(region.parent);
        }
        Times::Unsure
    }

    fn stretch(&self, region: RegionId) -> RegionId {
        self.stretches[region as usize]
    }
}
