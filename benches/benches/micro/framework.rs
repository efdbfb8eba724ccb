//! The free-variable strategies, and generated code against what one would write by hand.

use divan::Bencher;
use nanolift::Stage;
use nanolift::ir::free_variables::{self, Accumulator, FirstUse, Strategy, Union};
use nanolift::ir::stages::separated::{self, Alternative, Builder, Expr, ExprId, Tree};
use nanolift::ir::{fold, pass, stack};

use crate::{WIDE, on_each, trees};

fn on_each_tree<T>(bencher: Bencher<'_, '_>, step: impl Fn(&Tree) -> T) {
    on_each(bencher, &trees(&WIDE, Stage::Separate), step);
}

#[divan::bench]
fn naive_union(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::with(tree, tree.root(), Union::default()));
}

#[divan::bench]
fn sorted_set(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::sorted_set(tree, tree.root()));
}

#[divan::bench]
fn unordered_set(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::set(tree, tree.root()));
}

#[divan::bench]
fn local_list(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::local_list(tree, tree.root()));
}

#[divan::bench]
fn is_closed(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::is_closed(tree, tree.root()));
}

#[divan::bench]
fn of_every_node(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, free_variables::of_every_node);
}

#[divan::bench(sample_count = 1000)]
fn list(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| free_variables::list(tree, tree.root()));
}

#[divan::bench(sample_count = 1000)]
fn list_generated(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| {
        free_variables::with(tree, tree.root(), Accumulator::new(FirstUse::default()))
    });
}

#[divan::bench(sample_count = 1000)]
fn list_by_hand(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| {
        let mut strategy = Accumulator::new(FirstUse::default());
        strategy.start(tree.vars().iter().len());
        visit(tree, tree.root(), &mut strategy);
        strategy.finish()
    });
}

fn visit(tree: &Tree, id: ExprId, found: &mut Accumulator<FirstUse>) {
    if stack::is_low() {
        return stack::grow(move || visit(tree, id, found));
    }
    match tree[id] {
        Expr::Var(var) => found.occurrence(var, "term"),
        Expr::Int(_) | Expr::Const(_) => {}
        Expr::Negate(a) | Expr::NoFloat(a) => visit(tree, a, found),
        Expr::App(a, b) | Expr::Binary(_, a, b) => {
            visit(tree, a, found);
            visit(tree, b, found);
        }
        Expr::If(a, b, c) => [a, b, c].into_iter().for_each(|part| visit(tree, part, found)),
        Expr::Lam(var, _, body) | Expr::Let(var, _, body) => {
            if let Expr::Let(_, value, _) = tree[id] {
                visit(tree, value, found);
            }
            found.bind(var);
            visit(tree, body, found);
            found.unbind(var);
        }
        Expr::Letrec(ref group, body) => {
            group.iter().for_each(|&(var, _)| found.bind(var));
            group.iter().for_each(|&(_, value)| visit(tree, value, found));
            visit(tree, body, found);
            group.iter().for_each(|&(var, _)| found.unbind(var));
        }
        Expr::Case(subject, ref alternatives) => {
            visit(tree, subject, found);
            for Alternative::Alt(_, fields, body) in alternatives.iter().map(|&each| &tree[each]) {
                fields.iter().for_each(|&var| found.bind(var));
                visit(tree, *body, found);
                fields.iter().for_each(|&var| found.unbind(var));
            }
        }
    }
}

pass! { fn identity(input: separated) -> separated {} }

#[divan::bench(sample_count = 1000)]
fn identity_generated(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, identity);
}

#[divan::bench(sample_count = 1000)]
fn identity_by_hand(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| {
        let mut out = Builder::from(nanolift::ir::Builder::deriving(tree));
        out.reserve::<Expr>(tree.size());
        let root = rebuild(tree, tree.root(), &mut out);
        out.finish(root)
    });
}

fn rebuild(tree: &Tree, id: ExprId, out: &mut Builder) -> ExprId {
    if stack::is_low() {
        return stack::grow(move || rebuild(tree, id, out));
    }
    let mut part = |part| rebuild(tree, part, out);
    let node = match tree[id] {
        Expr::Var(var) => Expr::Var(var),
        Expr::Int(value) => Expr::Int(value),
        Expr::Const(ref constant) => Expr::Const(constant.clone()),
        Expr::Negate(a) => Expr::Negate(part(a)),
        Expr::NoFloat(a) => Expr::NoFloat(part(a)),
        Expr::App(a, b) => Expr::App(part(a), part(b)),
        Expr::Binary(operator, a, b) => Expr::Binary(operator, part(a), part(b)),
        Expr::If(a, b, c) => Expr::If(part(a), part(b), part(c)),
        Expr::Lam(var, calls, body) => Expr::Lam(var, calls, part(body)),
        Expr::Let(var, value, body) => Expr::Let(var, part(value), part(body)),
        Expr::Letrec(ref group, body) => {
            Expr::Letrec(group.map(|&(var, value)| (var, part(value))), part(body))
        }
        Expr::Case(subject, ref alternatives) => Expr::Case(
            part(subject),
            alternatives.map(|&each| {
                let Alternative::Alt(tag, fields, body) = &tree[each];
                let body = rebuild(tree, *body, out);
                out.alt(*tag, fields.clone(), body)
            }),
        ),
    };
    out.set_origin(tree.origin(id));
    out.add(node)
}

fold! { fn count_uses(input: separated) -> usize { Var(_) => 1, } }

#[divan::bench(sample_count = 1000)]
fn fold_generated(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, count_uses);
}

#[divan::bench(sample_count = 1000)]
fn fold_by_hand(bencher: Bencher<'_, '_>) {
    on_each_tree(bencher, |tree| uses_in(tree, tree.root()));
}

fn uses_in(tree: &Tree, id: ExprId) -> usize {
    if stack::is_low() {
        return stack::grow(move || uses_in(tree, id));
    }
    let part = |part| uses_in(tree, part);
    match tree[id] {
        Expr::Var(_) => 1,
        Expr::Int(_) | Expr::Const(_) => 0,
        Expr::Negate(a) | Expr::NoFloat(a) | Expr::Lam(_, _, a) => part(a),
        Expr::App(a, b) | Expr::Binary(_, a, b) | Expr::Let(_, a, b) => part(a) + part(b),
        Expr::If(a, b, c) => part(a) + part(b) + part(c),
        Expr::Letrec(ref group, body) => {
            group.iter().map(|&(_, value)| part(value)).sum::<usize>() + part(body)
        }
        Expr::Case(subject, ref alternatives) => {
            let bodies = alternatives.iter().map(|&each| &tree[each]);
            part(subject) + bodies.map(|Alternative::Alt(_, _, body)| part(*body)).sum::<usize>()
        }
    }
}
