//! The steps, in order.

use std::sync::Arc;

use crate::analysis::facts::Facts;
use crate::analysis::levels::Levels;
use crate::analysis::mobility::Mobility;
use crate::float::choose::{Bounds, Floats, Policy};
use crate::float::destinations::{Move, moves};
use crate::float::rearrange::rearrange;
use crate::float::regroup::regroup;
use crate::lift::cells::cells;
use crate::lift::operands::read_ahead;
use crate::lift::{Lifted, Strategy, Style, Variables};
use crate::options::{Floating, Lifting, Options};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Summary;
use crate::outline::{Kind, NodeId, Outline, ScopeId, VarId};
use crate::reason::{Note, Reason};
use crate::view::Questions;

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
    /// The operands that are read in front of their form, though they have no cell. It is sorted.
    pub(crate) read_ahead: Vec<NodeId>,
}

impl Decisions {
    /// `globals` has a summary for each of [`Description::globals`](crate::Description::globals);
    /// any that are left out are unknown. This does not heed [`Options::most_captures`].
    pub fn of(outline: &Arc<Outline>, options: &Options, globals: &[Summary]) -> Self {
        let decide = || Self::explained(outline, options, globals, usize::MAX, None);
        outline.on_one_stack(decide).expect("nothing passes that limit")
    }

    /// As [`of`](Self::of), but gives `None` if the plan would pass [`Options::most_captures`].
    pub fn within_limit(
        outline: &Arc<Outline>,
        options: &Options,
        globals: &[Summary],
    ) -> Option<Self> {
        outline.on_one_stack(|| {
            Self::explained(outline, options, globals, options.most_captures, None)
        })
    }

    /// Adds to `reasons` with the nodes as the description has them.
    pub(crate) fn explained(
        described: &Arc<Outline>,
        options: &Options,
        globals: &[Summary],
        most_captures: usize,
        mut reasons: Option<&mut Vec<Note>>,
    ) -> Option<Self> {
        let globals = described.complete(globals);
        let is_strict = options.is_strict();
        let explains = reasons.is_some();
        let mut explain = |outline: &Outline, notes: Vec<Note>| {
            let source = |node: NodeId| outline[node].source;
            let described = |note: Note| Note {
                node: source(note.node),
                related: note.related.map(source),
                ..note
            };
            if let Some(reasons) = &mut reasons {
                reasons.extend(notes.into_iter().map(described));
            }
        };
        let has_groups = described.nodes().any(|node| described[node].kind == Kind::Letrec);
        let mut outline =
            if has_groups { regroup(described, is_strict) } else { (**described).clone() };

        if options.floating != Floating::None {
            let (moves, notes) = choose_moves(&outline, options, &globals, explains);
            explain(&outline, notes);
            if !moves.is_empty() {
                outline = rearrange(&outline, &moves);
                // Work that mentions its group has joined it.
                if has_groups {
                    outline = regroup(&outline, is_strict);
                }
            }
        }

        let is_constant = constants(&outline);
        let mut lifted = None;
        let mut is_cell = outline.variable_table(false);
        if let Some(style) = style(options, most_captures) {
            let variables =
                Planned { outline: &outline, is_constant: &is_constant, globals: &globals };
            let mut notes = Vec::new();
            let lifted = lifted.insert(Lifted::of(&outline, &variables, style, &mut notes)?);
            explain(&outline, notes);
            // The builder and the checker search these lists.
            debug_assert!(outline.scopes().all(|function| lifted.needs(function).is_sorted()));
            is_cell = cells(&outline, &lifted.functions, is_strict);
        }
        // A constant is mentioned by its name, so nothing copies it before it has its value.
        for variable in outline.variables().filter(|&it| is_constant[it]) {
            is_cell[variable] = false;
        }
        let read_ahead =
            if is_strict { read_ahead(&outline, &globals, &is_cell) } else { Vec::new() };
        Some(Decisions {
            described: described.clone(),
            options: *options,
            globals,
            outline,
            is_constant,
            lifted,
            is_cell,
            read_ahead,
        })
    }

    /// What other definitions may know of this one.
    pub fn summary(&self) -> Summary {
        self.described.summary(&self.options, &self.globals)
    }
}

/// A host's policy: whether each node is work.
struct Work(Vec<bool>);

impl Work {
    /// Definitions that end in a function stay apart from it, so that it stays known.
    fn of(outline: &Outline, mobility: &Mobility) -> Self {
        let mut ends_in_function = outline.node_table(false);
        for node in outline.nodes().rev() {
            ends_in_function[node] = match outline.body(node) {
                Some(body) => ends_in_function[body],
                None => outline[node].kind == Kind::Function,
            };
        }
        Work(outline.nodes().map(|it| mobility.is_work(it) && !ends_in_function[it]).collect())
    }
}

impl Policy for Work {
    fn is_work(&self, node: NodeId) -> bool {
        self.0[node]
    }

    fn is_never_shared(&self, _: ScopeId) -> bool {
        false
    }

    fn classes(&self, nodes: &[NodeId]) -> Vec<Option<u32>> {
        vec![None; nodes.len()]
    }
}

/// The variables of an outline in which everything has floated.
struct Planned<'a> {
    outline: &'a Outline,
    is_constant: &'a [bool],
    globals: &'a [Summary],
}

impl Variables for Planned<'_> {
    fn has_floated(&self, variable: VarId) -> bool {
        self.outline[variable].has_floated
    }

    fn is_constant(&self, variable: VarId) -> bool {
        self.is_constant[variable]
    }

    fn is_settled(&self, global: VarId) -> bool {
        self.outline.lookup(self.globals)(global).reading == Behaviour::NOTHING
    }
}

/// What moves, and a note on that and on each invariant expression that stays if it `explains`.
fn choose_moves(
    outline: &Outline,
    options: &Options,
    globals: &[Summary],
    explains: bool,
) -> (Vec<Move>, Vec<Note>) {
    let facts = Facts::of(outline, &outline.lookup(globals), options.is_strict());
    let mobility = Mobility::of(facts, options.floating == Floating::Safe);
    let lowest = u32::from(outline.top.is_some() && !options.constants);
    let bounds = Bounds { lowest, keeps_closed_work: !options.constants };
    let floats = Floats::of(outline, &mobility, &Work::of(outline, &mobility), bounds, explains);
    let mut moves = moves(outline, &floats, lowest);
    let mut notes = floats.notes;
    for each in &mut moves {
        let moved = match each.is_definition {
            true => Vec::from_iter(outline.definitions(each.node).map(|(_, value)| value)),
            false => vec![each.node],
        };
        each.may_be_constant &= options.constants && !moved.iter().any(|&it| mobility.reads(it));
        if explains {
            let related = Some(outline[each.outside].node);
            notes.extend(moved.into_iter().map(|node| Note {
                node,
                reason: Reason::Floated,
                related,
            }));
        }
    }
    (moves, notes)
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
    let levels = Levels::anchored(outline, |node| !is_constant[outline[node].variable], &[]);
    set_groups(&mut is_constant, &|it, value| {
        outline[it].may_be_constant && levels.is_closed(value)
    });
    is_constant
}

fn style(options: &Options, node_limit: usize) -> Option<Style> {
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
        node_limit,
    })
}
