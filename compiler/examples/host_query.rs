//! A host's own salsa database, input and query, on top of nanolift's.
//!
//! The query lays out a closure from a lambda's free variables. An edit that leaves those the
//! same does not run it again.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use nanolift::salsa::{self, Setter};
use nanolift::{Binder, Compiler, Name, Operator, Program, Term, TermBuilder};

#[salsa::db]
trait HostDb: salsa::Database {
    fn count_run(&self);
}

#[salsa::db]
#[derive(Clone, Default)]
struct HostDatabase {
    storage: salsa::Storage<Self>,
    runs: Arc<AtomicUsize>,
}

#[salsa::db]
impl salsa::Database for HostDatabase {}

#[salsa::db]
impl HostDb for HostDatabase {
    fn count_run(&self) {
        self.runs.fetch_add(1, Ordering::Relaxed);
    }
}

/// A lambda that the host makes a closure for.
#[salsa::input]
struct ClosureSite {
    definition: String,
    #[returns(copy)]
    node: u64,
    #[returns(copy)]
    word_bytes: usize,
}

/// Each captured variable and its offset. The first word is the code pointer.
type Layout = Vec<(Name, usize)>;

#[salsa::tracked(returns(clone))]
fn layout(db: &dyn HostDb, site: ClosureSite) -> Option<Layout> {
    db.count_run();
    let lambda = Program::of(db).definition(site.definition(db))?.node(site.node(db))?;
    let offsets = (1..).map(|slot| slot * site.word_bytes(db));
    Some(lambda.free_variables().iter().cloned().zip(offsets).collect())
}

/// The host's id for the inner lambda. It must stay the same from edit to edit.
const INNER_LAMBDA: u64 = 100;

/// `\a b -> \x -> left operator right`
fn function(left: &str, operator: Operator, right: &str) -> Term {
    let mut build = TermBuilder::new();
    let (left, right) = (build.var(1, left), build.var(2, right));
    let body = build.binary(3, operator, left, right);
    let inner = build.lambda(INNER_LAMBDA, [Binder::new(4, "x")], body);
    let outer = build.lambda(5, [Binder::new(6, "a"), Binder::new(7, "b")], inner);
    build.finish(0, outer)
}

struct Host {
    compiler: Compiler<HostDatabase>,
    site: ClosureSite,
}

impl Host {
    fn new() -> Self {
        let compiler = Compiler::with_database(HostDatabase::default());
        let site = ClosureSite::new(compiler.database(), "f".into(), INNER_LAMBDA, 8);
        Host { compiler, site }
    }

    fn set_word_bytes(&mut self, bytes: usize) {
        self.site.set_word_bytes(self.compiler.database_mut()).to(bytes);
    }

    /// The layout, and whether the query had to run for it.
    fn ask(&self) -> (Option<Layout>, bool) {
        let database = self.compiler.database();
        (layout(database, self.site), database.runs.swap(0, Ordering::Relaxed) > 0)
    }

    fn report(&self, edit: &str) {
        let (layout, has_run) = self.ask();
        let how = if has_run { "ran" } else { "did not run" };
        println!("{edit:<28} the query {how:<12} {:?}", layout.unwrap_or_default());
    }
}

fn main() {
    let mut host = Host::new();
    for (left, operator, right) in
        [("a", Operator::Add, "x"), ("x", Operator::Multiply, "a"), ("b", Operator::Multiply, "a")]
    {
        host.compiler.define("f", function(left, operator, right));
        host.report(&format!("f a b = \\x -> {left} {operator} {right}"));
    }
    host.compiler.define("g", function("a", Operator::Add, "b"));
    host.report("a new definition, g");
    host.set_word_bytes(4);
    host.report("the host's own input");
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slots(expected: &[(&str, usize)]) -> Option<Layout> {
        Some(expected.iter().map(|&(name, offset)| (name.into(), offset)).collect())
    }

    fn asked_once() -> Host {
        let mut host = Host::new();
        host.compiler.define("f", function("a", Operator::Add, "x"));
        assert_eq!(host.ask(), (slots(&[("a", 8)]), true));
        host
    }

    #[test]
    fn the_query_runs_again_only_if_the_free_variables_change() {
        let mut host = asked_once();
        host.compiler.changes();
        host.compiler.define("f", function("x", Operator::Multiply, "a"));
        assert_eq!(host.compiler.changes().changed, ["f"]);
        assert_eq!(host.ask(), (slots(&[("a", 8)]), false));

        host.compiler.define("f", function("b", Operator::Multiply, "a"));
        assert_eq!(host.ask(), (slots(&[("b", 8), ("a", 16)]), true));
    }

    #[test]
    fn the_query_depends_on_its_own_definition_and_input() {
        let mut host = asked_once();
        host.compiler.define("g", function("a", Operator::Add, "b"));
        assert_eq!(host.ask(), (slots(&[("a", 8)]), false));

        host.set_word_bytes(4);
        assert_eq!(host.ask(), (slots(&[("a", 4)]), true));

        host.compiler.remove("f");
        assert_eq!(host.ask(), (None, true));
    }
}
