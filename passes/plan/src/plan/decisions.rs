//! The steps, in order.

use std::sync::Arc;

use crate::analysis::levels::Levels;
use crate::analysis::mobility::Mobility;
use crate::float::choose::{Floats, Policy};
use crate::float::destinations::{Move, moves};
use crate::float::rearrange::rearrange;
use crate::float::regroup::regroup;
use crate::lift::cells::cells;
use crate::lift::{Lifted, Strategy, Style};
use crate::options::{Floating, Lifting, Options};
use crate::outline::summary::Summary;
use crate::outline::{Edge, Kind, NodeId, Outline, VarId};
use crate::reason::{Log, Note, Reason};

/// A [`Plan`](crate::Plan) without the host's nodes and names. It serves every description with
/// the same outline, so a host can keep it across edits that only rename or move a definition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decisions {
    pub(crate) described: Arc<Outline>,
    pub(crate) options: Options,
    pub(crate) globals: Vec<Summary>,
    /// With minimal groups, and with everything where it floats to.
    pub(crate) outline: Outline,
    /// The variables of `outline` that become top-level constants.
    pub(crate) is_constant: Vec<bool>,
    /// Unless nothing is lifted.
    pub(crate) lifted: Option<Lifted>,
    pub(crate) is_cell: Vec<bool>,
}

/// A reason, with the node and the related function or loop as the description has them.
pub(crate) type Explained = (NodeId, Reason, Option<NodeId>);

impl Decisions {
    /// `globals` has a summary for each of [`Description::globals`](crate::Description::globals);
    /// any that are left out are unknown.
    pub fn of(outline: &Arc<Outline>, options: &Options, globals: &[Summary]) -> Self {
        outline.on_one_stack(|| Self::explained(outline, options, globals, None))
    }

    pub(crate) fn explained(
        described: &Arc<Outline>,
        options: &Options,
        globals: &[Summary],
        mut reasons: Option<&mut Vec<Explained>>,
    ) -> Self {
        let (globals, is_strict) = (described.complete(globals), options.is_strict());
        let mut noting = |outline: &Outline, step: &mut dyn FnMut(&mut Log)| {
            let mut log = Log::new(reasons.is_some());
            step(&mut log);
            let explained = |Note { node, reason, related }| {
                (outline[node].source, reason, related.map(|it| outline[outline[it].node].source))
            };
            if let Some(reasons) = &mut reasons {
                reasons.extend(log.into_notes().into_iter().map(explained));
            }
        };
        let has_groups = described.nodes().any(|node| described[node].kind == Kind::Letrec);
        let mut outline =
            if has_groups { regroup(described, is_strict) } else { (**described).clone() };

        let mut moves = Vec::new();
        if options.floating != Floating::None {
            noting(&outline, &mut |log| moves = choose_moves(&outline, options, &globals, log));
        }
        if !moves.is_empty() {
            outline = rearrange(&outline, &moves);
            if has_groups {
                outline = regroup(&outline, is_strict);
            }
        }

        let (is_constant, mut lifted) = (constants(&outline), None);
        if let Some(style) = style(options) {
            noting(&outline, &mut |log| {
                let kinds = (|it: VarId| outline[it].has_floated, |it: VarId| is_constant[it]);
                lifted = Lifted::of(&outline, style, &globals, kinds, log);
            });
        }
        let mut is_cell = match &lifted {
            Some(lifted) => cells(&outline, &lifted.functions, is_strict),
            None => outline.variable_table(false),
        };
        // A constant is mentioned by its name, so nothing copies it before it has its value.
        is_cell
            .iter_mut()
            .zip(&is_constant)
            .for_each(|(is_cell, is_constant)| *is_cell &= !is_constant);
        let (described, options) = (described.clone(), *options);
        Decisions { described, options, globals, outline, is_constant, lifted, is_cell }
    }

    /// What other definitions may know of this one.
    pub fn summary(&self) -> Summary {
        self.described.summary(&self.options, &self.globals)
    }
}

fn choose_moves(
    outline: &Outline,
    options: &Options,
    globals: &[Summary],
    log: &mut Log,
) -> Vec<Move> {
    let mobility = Mobility::of(outline, options, globals);
    let lowest = u32::from(outline.top.is_some() && !options.constants);
    // Definitions that end in a function stay apart from it, so that it stays known.
    let mut ends_in_function = outline.node_table(false);
    for node in outline.nodes().rev() {
        ends_in_function[node] = match outline.body(node) {
            Some(body) => ends_in_function[body],
            None => outline[node].kind == Kind::Function,
        };
    }
    let is_work = |node: NodeId| mobility.is_work(node) && !ends_in_function[node];
    let policy = Policy {
        is_work,
        is_never_shared: |_| false,
        lowest,
        keeps_closed_work: !options.constants,
    };
    let mut moves = moves(outline, &Floats::of(outline, &mobility, policy, log), lowest);
    for each in &mut moves {
        let is_value = |&child: &NodeId| outline[child].edge == Edge::Value;
        let moved = match each.is_definition {
            true => Vec::from_iter(outline.children(each.node).take_while(is_value)),
            false => vec![each.node],
        };
        each.may_be_constant &= options.constants && !moved.iter().any(|&it| mobility.reads(it));
        moved.into_iter().for_each(|node| log.record(node, Reason::Floated, Some(each.outside)));
    }
    moves
}

/// The definitions that may become constants, and mention no local but others of their kind.
fn constants(outline: &Outline) -> Vec<bool> {
    let mut is_constant = outline.variable_table(false);
    if !outline.variables().any(|variable| outline[variable].may_be_constant) {
        return is_constant;
    }
    let set_groups = |is_constant: &mut Vec<bool>, holds: &dyn Fn(VarId, NodeId) -> bool| {
        for node in outline.nodes().filter(|&node| outline.body(node).is_some()) {
            let all = outline.definitions(node).all(|(variable, value)| holds(variable, value));
            outline.binders_backwards(node).for_each(|variable| is_constant[variable] = all);
        }
    };
    set_groups(&mut is_constant, &|variable, _| outline[variable].may_be_constant);
    let levels = Levels::anchored(outline, |variable| !is_constant[variable], Vec::new());
    set_groups(&mut is_constant, &|it, value| {
        outline[it].may_be_constant && levels.is_closed(value)
    });
    is_constant
}

fn style(options: &Options) -> Option<Style> {
    let strategy = match options.lifting {
        Lifting::None => return None,
        Lifting::Closures => Strategy::Selective { most: 0, is_an_argument: true },
        Lifting::Selective => {
            Strategy::Selective { most: options.most_arguments, is_an_argument: true }
        }
        Lifting::All => Strategy::KnownCalls,
    };
    Some(Style {
        strategy,
        is_strict: options.is_strict(),
        is_curried: false,
        has_labels: options.labels,
        has_static_values: options.static_closures || !options.uniform_calls,
        node_limit: usize::MAX,
    })
}
