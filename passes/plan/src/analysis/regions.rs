//! A view and its calls → a tree of *regions*: the stretches of code that run equally often.
//!
//! ```text
//! letrec go = \i -> if i == n then a * a else go (i + b * b) in go 0
//! ```
//!
//! The body of `go` is a region, and so is each branch in it. The first branch is *cold*: a loop
//! may never take it. The second is not, since it holds every mention of the function's group.

use std::ops::Range;

use super::calls::Calls;
use crate::outline::summary::Recursion;
use crate::outline::{Edge, Hint, Level, NodeId, ScopeId, VarId, guard};
use crate::view::{Part, Questions, Shape, View};

/// An index into [`Regions::all`]. A region comes after the one around it.
pub type RegionId = u32;

#[derive(Clone)]
pub struct Region {
    pub parent: RegionId,
    /// The innermost function or loop that it is in.
    pub scope: ScopeId,
    /// It is the body of that scope.
    pub is_body: bool,
    pub is_branch: bool,
    pub is_cold: bool,
    /// How many branches and jumps lie between the start of its scope and itself.
    pub tests: u8,
    /// A `return` in an earlier sibling may skip it.
    follows_return: bool,
    /// Which mentions of its function's group it holds, by their numbers.
    mentions: Range<u32>,
}

/// Where a function or a loop stands.
#[derive(Clone, Default)]
pub struct Site {
    pub region: RegionId,
    /// Its place in preorder.
    pub position: u32,
    /// That of the body of the `let` or `letrec` whose value it is; else its own.
    pub defined_at: u32,
    /// Whether its name is mentioned after its definition, and whether also in its own region.
    pub is_mentioned: bool,
    pub is_mentioned_at_home: bool,
    /// As [`Region::mentions`].
    mentions: Range<u32>,
}

pub struct Regions {
    pub all: Vec<Region>,
    /// By node.
    pub of_node: Vec<RegionId>,
    /// By node: the level of the innermost thunk that it is a proper part of, or 0.
    pub in_thunk: Vec<Level>,
    /// By scope.
    pub sites: Vec<Site>,
}

impl Regions {
    pub fn of<V: View>(calls: &Calls<'_, V>) -> Self {
        let view = calls.view;
        let mut all = Vec::with_capacity(32);
        all.push(Region {
            parent: 0,
            scope: ScopeId::OUTSIDE,
            is_body: false,
            is_branch: false,
            is_cold: false,
            tests: 0,
            follows_return: false,
            mentions: 0..0,
        });
        let mut finder = Finder {
            calls,
            regions: Regions {
                all,
                of_node: view.node_table(0),
                in_thunk: view.node_table(0),
                sites: view.scope_table(Site::default()),
            },
            group_of_member: view.variable_table(NO_GROUP),
            group_of_function: view.scope_table(NO_GROUP),
            mention_counts: vec![0; 2],
            here: 0,
            position: 0,
            in_thunk: 0,
        };
        if let Some(top) = calls.top {
            finder.group_of_function[calls.scopes[top].innermost] = DEFINITION;
        }
        finder.visit(view.root(), false);
        let mut regions = finder.regions;
        regions.find_cold(calls);
        regions
    }

    fn find_cold<V>(&mut self, calls: &Calls<'_, V>) {
        for region in &mut self.all {
            let all_mentions = &self.sites[region.scope].mentions;
            let holds_all = !all_mentions.is_empty() && region.mentions == *all_mentions;
            // What follows a `return` is a branch in all but form, unless the `return` is how a
            // loop or a recursive function ends.
            let goes_round =
                calls.scopes[region.scope].is_loop || region.mentions.start < all_mentions.end;
            region.is_cold =
                (region.is_branch && !holds_all) || (region.follows_return && !goes_round);
        }
    }
}

/// A `letrec`, by the order in which they are met.
type GroupId = u32;

/// No mention counts towards this one.
const NO_GROUP: GroupId = 0;

/// The definition may mention itself, so it is a group of one.
const DEFINITION: GroupId = 1;

/// The ways in which a node may skip what follows it.
#[derive(Clone, Copy, Default)]
struct Exits {
    jumps: u8,
    returns: bool,
}

impl Exits {
    fn add(&mut self, other: Exits) {
        self.jumps = self.jumps.saturating_add(other.jumps);
        self.returns |= other.returns;
    }
}

struct Finder<'a, V> {
    calls: &'a Calls<'a, V>,
    regions: Regions,
    group_of_member: Vec<GroupId>,
    /// By the function that takes a member's last parameter.
    group_of_function: Vec<GroupId>,
    /// How often each group has been mentioned so far.
    mention_counts: Vec<u32>,
    here: RegionId,
    /// How many nodes have been met.
    position: u32,
    in_thunk: Level,
}

impl<V: View> Finder<'_, V> {
    #[inline(always)]
    fn visit(&mut self, node: NodeId, is_delayed: bool) -> Exits {
        self.regions.of_node[node] = self.here;
        self.position += 1;
        match self.calls.view.shape(node) {
            Shape::Variable(variable) => self.mention(variable),
            Shape::Literal => {}
            _ => return guard(|| self.inner_node(node, is_delayed)),
        }
        Exits::default()
    }

    #[inline]
    fn mention(&mut self, variable: VarId) {
        let group = match self.calls.global(variable) {
            Some(global) if global.recursion == Recursion::Itself => DEFINITION,
            _ => self.group_of_member[variable],
        };
        if group != NO_GROUP {
            self.mention_counts[group as usize] += 1;
        }
        if let Some(function) = self.calls.denotations.function(variable) {
            let site = &mut self.regions.sites[function];
            site.is_mentioned = true;
            site.is_mentioned_at_home |= site.region == self.here;
        }
    }

    fn inner_node(&mut self, node: NodeId, is_delayed: bool) -> Exits {
        let view = self.calls.view;
        let shape = view.shape(node);
        let outer_thunk = self.in_thunk;
        self.regions.in_thunk[node] = outer_thunk;
        if is_delayed && !self.calls.is_strict && !matches!(shape, Shape::Function { .. }) {
            let scope = self.regions.all[self.here as usize].scope;
            self.in_thunk = self.calls.scopes[scope].level;
        }
        let mut exits = Exits::default();
        match shape {
            Shape::Call { callee, arguments } => {
                self.child(callee, Edge::Once, false, &mut exits);
                arguments.for_each(|argument| self.child(argument, Edge::Once, true, &mut exits));
            }
            // A jump or a `return` cannot leave a function.
            Shape::Function { scope, body } => _ = self.scope(scope, body, Exits::default()),
            Shape::Let { value, body, .. } => {
                self.child(value, Edge::Value, true, &mut exits);
                self.end_definition(value);
                self.child(body, Edge::Result, false, &mut exits);
            }
            Shape::Letrec { body } => {
                self.values(node, &mut exits);
                self.child(body, Edge::Result, false, &mut exits);
            }
            _ => self.form(node, &mut exits),
        }
        self.in_thunk = outer_thunk;
        exits
    }

    #[inline(never)]
    fn values(&mut self, letrec: NodeId, exits: &mut Exits) {
        let view = self.calls.view;
        let group = self.mention_counts.len() as GroupId;
        self.mention_counts.push(0);
        for (member, value) in view.members(letrec) {
            self.group_of_member[member] = group;
            if let Some(function) = view.function(value) {
                self.group_of_function[self.calls.scopes[function].innermost] = group;
            }
        }
        view.members(letrec).for_each(|(_, value)| self.child(value, Edge::Value, true, exits));
        view.members(letrec).for_each(|(_, value)| self.end_definition(value));
    }

    /// The next node is the body of the definitions that have this value.
    fn end_definition(&mut self, value: NodeId) {
        if let Some(function) = self.calls.view.function(value) {
            self.regions.sites[function].defined_at = self.position + 1;
        }
    }

    fn form(&mut self, form: NodeId, exits: &mut Exits) {
        let view = self.calls.view;
        let delays = view.traits(form).hint == Hint::Constructor;
        view.parts(
            form,
            #[inline(always)]
            |part| match part {
                Part::Child(child, Edge::Repeated) => {
                    let scope = view.loop_scope(form).expect("it repeats a child");
                    exits.add(self.scope(scope, child, *exits));
                }
                Part::Child(child, edge) => self.child(child, edge, delays, exits),
                Part::Binder(..) => {}
            },
        );
        if view.outline().is_some() && view.traits(form).behaviour.returns() {
            exits.add(Exits { jumps: 1, returns: true });
        }
    }

    /// Visits a child that follows those with the `earlier` exits, and adds its own to them.
    #[inline(always)]
    fn child(&mut self, child: NodeId, edge: Edge, is_delayed: bool, earlier: &mut Exits) {
        let exits = match edge.is_conditional() || earlier.jumps > 0 {
            true => self.after_tests(child, edge.is_conditional(), *earlier),
            false => self.visit(child, is_delayed),
        };
        earlier.add(exits);
        earlier.add(Exits { jumps: u8::from(edge == Edge::Jump), returns: false });
    }

    fn after_tests(&mut self, start: NodeId, is_branch: bool, earlier: Exits) -> Exits {
        let outer = &self.regions.all[self.here as usize];
        let region = Region {
            is_body: false,
            is_branch,
            tests: outer.tests.saturating_add(earlier.jumps).saturating_add(is_branch.into()),
            follows_return: earlier.returns,
            ..outer.clone()
        };
        self.region(start, region).0
    }

    fn scope(&mut self, scope: ScopeId, body: NodeId, earlier: Exits) -> Exits {
        let region = Region {
            scope,
            is_body: true,
            is_branch: false,
            tests: earlier.jumps,
            follows_return: false,
            ..self.regions.all[self.here as usize].clone()
        };
        let position = self.position;
        let (exits, mentions) = self.region(body, region);
        let site =
            Site { region: self.here, position, defined_at: position, mentions, ..Site::default() };
        self.regions.sites[scope] = site;
        exits
    }

    /// Gives the exits of the region, and its mentions.
    fn region(&mut self, start: NodeId, region: Region) -> (Exits, Range<u32>) {
        let id = self.regions.all.len();
        let parent = std::mem::replace(&mut self.here, id as RegionId);
        let group = self.group_of_function[region.scope] as usize;
        self.regions.all.push(Region { parent, ..region });
        let first = self.mention_counts[group];
        let exits = self.visit(start, false);
        let mentions = first..self.mention_counts[group];
        self.regions.all[id].mentions = mentions.clone();
        self.here = parent;
        (exits, mentions)
    }
}
