//! Most tests break a right plan in one way, which only this crate can.

use std::sync::Arc;

use crate::analysis::calls::Calls;
use crate::float::destinations::Move;
use crate::float::rearrange::rearrange;
use crate::outline::{Edge, Kind, NodeId, Outline, ScopeId};
use crate::view::Questions;
use crate::{
    Behaviour, Decisions, Describe, Floating, Ir, Lifting, Options, Ptr, Summary, check, plan,
};

#[derive(Debug)]
enum Expr {
    Var(char),
    Add(Box<Expr>, Box<Expr>),
    Set(char, Box<Expr>),
    Fun(char, Box<Expr>),
    Call(Box<Expr>, Box<Expr>),
    Let(char, Box<Expr>, Box<Expr>),
    Loop(Box<Expr>),
    Letrec(Vec<(char, Expr)>, Box<Expr>),
    Delay(Box<Expr>),
    Print(Box<Expr>),
    Address(char),
    Uses([char; 2]),
    One,
    Fun0(Box<Expr>),
    Fun2([char; 2], Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    AddVariables([char; 2]),
}

use Expr::*;

/// With what an addition is said to do.
struct Tree<'t>(&'t Expr, Behaviour);

impl<'t> Ir for Tree<'t> {
    type Node = Ptr<'t, Expr>;
    type Var = char;

    fn describe(&self, node: Self::Node, d: &mut Describe<'_, Self>) {
        match node.get() {
            Var(x) => d.variable(x),
            Add(a, b) => d.arithmetic([a, b]).is(self.1),
            Set(x, value) => d.once(value).assigns(x).is(Behaviour::NOTHING),
            Fun(x, body) => d.function([x], body),
            Call(f, a) => d.call(f, [a]),
            Let(x, value, body) => d.bind(x, value, body),
            Loop(body) => d.repeated(body).is(Behaviour::DIVERGES),
            Letrec(group, body) => d.bind_recursive(group.iter().map(|(x, it)| (x, it)), body),
            Delay(child) => d.thunk(child).is(Behaviour::NOTHING),
            Print(value) => d.once(value).is(Behaviour::WRITES),
            Address(x) => d.assigns(x),
            Uses(operands) => d.uses(operands),
            One => d.literal(),
            Fun0(body) => d.function(None::<char>, body),
            Fun2(parameters, body) => d.function(parameters, body),
            If(test, yes, no) => d.once(test).branch(yes).branch(no).is(Behaviour::NOTHING),
            AddVariables(operands) => d.arithmetic_variables(operands),
        };
    }

    /// `R` is a constant that reads state at its first use.
    fn global(&self, name: &char) -> Summary {
        match name {
            'R' => Summary { reading: Behaviour::READS, ..Summary::UNKNOWN },
            _ => Summary::UNKNOWN,
        }
    }
}

fn var(name: char) -> Box<Expr> {
    Var(name).into()
}

/// `\x -> let f = \y -> x + y in loop (f (x + x))`
fn program() -> Expr {
    let body = Loop(Call(var('f'), Add(var('x'), var('x')).into()).into());
    Fun('x', Let('f', Fun('y', Add(var('x'), var('y')).into()).into(), body.into()).into())
}

/// `\x -> let f = \y -> x := y in f x + f x`
fn assigning() -> Expr {
    let call = || Call(var('f'), var('x')).into();
    Fun(
        'x',
        Let('f', Fun('y', Set('x', var('y')).into()).into(), Add(call(), call()).into()).into(),
    )
}

fn message(program: &Expr, damage: impl FnOnce(&mut Decisions)) -> String {
    let tree = Tree(program, Behaviour::NOTHING);
    let mut plan = plan(&tree, tree.0, &Options::default()).unwrap();
    check(&tree, tree.0, &plan).unwrap();
    damage(Arc::make_mut(&mut plan.decisions));
    check(&tree, tree.0, &plan).unwrap_err().message
}

fn last(outline: &Outline, kind: Kind) -> NodeId {
    outline.nodes().rfind(|&node| outline[node].kind == kind).unwrap()
}

const F: ScopeId = ScopeId(2);

#[test]
fn a_float_of_what_may_fail_is_refused() {
    let program = program();
    let plan = plan(&Tree(&program, Behaviour::NOTHING), &program, &Options::default()).unwrap();
    let violation = check(&Tree(&program, Behaviour::FAILS), &program, &plan).unwrap_err();
    assert_eq!(violation.message, "floats, but may have an effect, fail or not end");
}

#[test]
fn a_plan_of_another_tree_is_refused() {
    let one = program();
    let other = assigning();
    let plan = plan(&Tree(&one, Behaviour::NOTHING), &one, &Options::default()).unwrap();
    let violation = check(&Tree(&other, Behaviour::NOTHING), &other, &plan).unwrap_err();
    assert_eq!(violation.message, "is not the tree that was planned");
}

#[test]
fn a_missing_capture_is_refused() {
    let forget = |it: &mut Decisions| it.lifted.as_mut().unwrap().needs_mut(F).clear();
    assert_eq!(message(&program(), forget), "needs a variable that its function does not have");
}

#[test]
fn a_missing_cell_is_refused() {
    assert_eq!(message(&assigning(), |it| it.is_cell.fill(false)), "needs a cell");
}

#[test]
fn a_jump_that_is_no_tail_call_is_refused() {
    let label = |it: &mut Decisions| {
        it.lifted.as_mut().unwrap().functions[F].label = Some(last(&it.outline, Kind::Call));
    };
    assert_eq!(message(&assigning(), label), "jumps, but is no tail call");
}

#[test]
fn an_unmarked_move_is_refused() {
    let unmark = |it: &mut Decisions| {
        for variable in it.outline.variables() {
            it.outline[variable].has_floated = false;
        }
    };
    assert_eq!(message(&program(), unmark), "has left its function or loop");
}

#[test]
fn a_changed_node_is_refused() {
    let change = |it: &mut Decisions| {
        let argument = last(&it.outline, Kind::Variable);
        it.outline[argument].edge = Edge::Maybe;
    };
    assert_eq!(message(&program(), change), "runs in another way");
}

#[test]
fn a_constant_with_a_local_is_refused() {
    let promote = |it: &mut Decisions| {
        it.is_constant = it.outline.variables().map(|v| it.outline[v].has_floated).collect();
    };
    assert_eq!(message(&program(), promote), "is a local in a constant");
}

#[test]
fn an_alias_of_an_assigned_variable_is_refused() {
    let program =
        Fun('x', Let('a', var('x'), Add(Set('x', var('x')).into(), var('a')).into()).into());
    let alias = |it: &mut Decisions| {
        let mut unassigned = it.outline.clone();
        for variable in unassigned.variables() {
            unassigned[variable].is_assigned = false;
        }
        let calls = Calls::of(&unassigned, &unassigned.lookup(&[]), true);
        it.lifted.as_mut().unwrap().denotations = calls.denotations;
    };
    assert_eq!(message(&program, alias), "is no other name for that variable");
}

/// What `check` says if the last node of this kind, or its definitions, leave the only loop.
fn forced_out(program: &Expr, kind: Kind, is_definition: bool) -> String {
    let tree = Tree(program, Behaviour::NOTHING);
    let options = Options::default().with_floating(Floating::None).with_lifting(Lifting::None);
    let mut plan = plan(&tree, tree.0, &options).unwrap();
    check(&tree, tree.0, &plan).unwrap();
    let decisions = Arc::make_mut(&mut plan.decisions);
    let outline = &decisions.outline;
    let repeated = outline.nodes().find(|&node| outline.is_loop(node)).unwrap();
    let outside = outline.inner_scope(repeated).unwrap();
    let moved = Move { node: last(outline, kind), is_definition, outside, may_be_constant: false };
    decisions.outline = rearrange(outline, &[moved]);
    decisions.is_cell = decisions.outline.variable_table(false);
    decisions.is_constant = decisions.outline.variable_table(false);
    check(&tree, tree.0, &plan).unwrap_err().message
}

const MAY_ACT: &str = "floats, but may have an effect, fail or not end";

#[test]
fn a_shared_counter_is_refused() {
    let next = || Box::new(Fun('u', Set('n', var('u')).into()));
    for counter in [Fun('n', next()), Fun('m', Let('n', var('m'), next()).into())] {
        let rounds = Loop(Print(Call(var('c'), var('x')).into()).into());
        let program = Fun('x', Let('c', counter.into(), rounds.into()).into());
        assert_eq!(forced_out(&program, Kind::Call, false), MAY_ACT);
    }
}

#[test]
fn a_shared_thunk_with_an_effect_is_refused() {
    let delayed = Delay(Call(var('p'), var('x')).into());
    let program = Fun('x', Loop(Print(delayed.into()).into()).into());
    assert_eq!(forced_out(&program, Kind::Form, false), MAY_ACT);
}

#[test]
fn a_constant_that_is_forced_early_is_refused() {
    let program = Fun('x', Loop(Add(var('R'), var('x')).into()).into());
    assert_eq!(forced_out(&program, Kind::Form, false), MAY_ACT);
}

#[test]
fn a_read_through_a_pointer_that_passes_a_write_is_refused() {
    let rounds = Loop(Print(Add(var('x'), var('x')).into()).into());
    let program = Fun('x', Let('p', Address('x').into(), rounds.into()).into());
    assert_eq!(forced_out(&program, Kind::Form, false), "floats past a change to what it reads");
}

#[test]
fn a_member_that_has_become_a_function_is_refused() {
    let late = Let('s', Add(var('x'), var('x')).into(), Fun('u', var('s')).into());
    let group = Letrec(vec![('a', Print(var('b'))), ('b', late)], var('a'));
    let program = Fun('x', Loop(group.into()).into());
    assert_eq!(forced_out(&program, Kind::Let, true), "is there before it is computed");
}

#[test]
fn a_cell_that_is_read_before_an_earlier_operand_is_refused() {
    let keep = Print(Fun('y', Set('x', var('y')).into()).into());
    let program = Fun('x', Let('_', keep.into(), Uses(['G', 'x']).into()).into());
    let message = message(&program, |it| it.read_ahead.clear());
    assert_eq!(message, "is read from its cell before an earlier operand");
}

/// The variables that live in a cell, in a plan that `check` accepts.
fn accepted_cells(program: &Expr, options: &Options) -> Vec<char> {
    let tree = Tree(program, Behaviour::NOTHING);
    let plan = plan(&tree, tree.0, options).unwrap();
    check(&tree, tree.0, &plan).unwrap();
    plan.cells().map(|cell| *cell.variable.unwrap()).collect()
}

/// `\a b -> let f = \() -> a := 1 in let j = \x -> b := 1 in j (b + a)`
#[test]
fn an_operand_that_only_a_label_assigns_may_stay_before_a_cell() {
    let jump = Call(var('j'), AddVariables(['b', 'a']).into());
    let label = Let('j', Fun('x', Set('b', One.into()).into()).into(), jump.into());
    let body = Let('f', Fun0(Set('a', One.into()).into()).into(), label.into());
    let program = Fun2(['a', 'b'], body.into());
    assert_eq!(accepted_cells(&program, &Options::default().with_labels(true)), ['a']);
}

/// `letrec x = (if b then x + z else 1); y = 1; z = y + x in z`
#[test]
fn an_operand_that_is_a_finished_member_may_stay_before_a_cell() {
    let x = If(var('b'), Add(var('x'), var('z')).into(), One.into());
    let program = Letrec(vec![('x', x), ('y', One), ('z', AddVariables(['y', 'x']))], var('z'));
    assert_eq!(accepted_cells(&program, &Options::default()), ['x', 'z']);
}
