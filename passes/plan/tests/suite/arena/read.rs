//! Text → a source program.
//!
//! ```text
//! (mutable total 0)
//! (cycle (define even (fun (n) ..)) (define odd (fun (n) ..)))
//! (define main (fun (k) (for ?i k (set !total (add $total $i)))))
//! ```
//!
//! In a form, `?x` is a binder, `!x` a target, and `$x` an operand without a node. `(call$ f x)` is
//! a call of such operands. `silent`, `total`, `pure` and `small` make a claim of the node inside.

use std::collections::HashMap;

use nanolift_plan::Behaviour;

use super::syntax::{Arena, Claim, Definition, Id, Op, Own, Source, Target, Term, Var};
use super::syntax::{CONS, NIL, PAIR, SNOC};
use super::text::Text;

/// Gives `None` for what is no program, as much of what shrinking tries is not.
pub fn read(text: &Text) -> Option<Source> {
    let mut reader = Reader::default();
    let groups = text.list()?.iter().map(|group| reader.group(group));
    let groups: Vec<_> = groups.collect::<Option<_>>()?;
    let main = *reader.names.get("main")?;
    Some(Source { arena: reader.arena, groups, main })
}

#[derive(Default)]
struct Reader<'t> {
    arena: Arena,
    names: HashMap<&'t str, Var>,
}

impl<'t> Reader<'t> {
    fn name(&mut self, name: &'t str) -> Var {
        *self.names.entry(name).or_insert_with(|| self.arena.fresh())
    }

    fn group(&mut self, text: &'t Text) -> Option<Vec<Definition>> {
        match text.list()? {
            [head, members @ ..] if head.atom() == Some("cycle") => {
                members.iter().map(|member| self.definition(member)).collect()
            }
            _ => Some(vec![self.definition(text)?]),
        }
    }

    fn definition(&mut self, text: &'t Text) -> Option<Definition> {
        let [head, name, value] = text.list()? else { return None };
        let is_mutable = head.atom()? == "mutable";
        let name = self.name(name.atom()?);
        let mut root = self.term(value)?;
        // A root that is a function becomes bare code, but a variable must hold a closure.
        if is_mutable && self.arena.is_function(root) {
            let local = self.arena.fresh();
            let result = self.arena.add(Term::Var(local));
            root = self.arena.add(Term::Let(local, root, result));
        }
        Some(Definition { name, root, is_mutable })
    }

    fn terms(&mut self, texts: &'t [Text]) -> Option<Vec<Id>> {
        texts.iter().map(|text| self.term(text)).collect()
    }

    fn term(&mut self, text: &'t Text) -> Option<Id> {
        let term = match text {
            Text::Atom(atom) => atom.parse().map_or_else(|_| Term::Var(self.name(atom)), Term::Int),
            Text::List(items) => {
                let (head, rest) = items.split_first()?;
                if let Some(claim) = head.atom().and_then(claim) {
                    let node = self.term(rest.first()?)?;
                    self.arena.claims.entry(node).or_insert(claim);
                    return Some(node);
                }
                self.compound(head, rest)?
            }
        };
        Some(self.arena.add(term))
    }

    fn compound(&mut self, head: &'t Text, rest: &'t [Text]) -> Option<Term> {
        if let Some((op, children, binders)) = head.atom().and_then(form) {
            let own = self.own(op, rest)?;
            let has_target = matches!(op, Op::Set | Op::Address);
            let fits = own.children.len() == children
                && binders.contains(&own.binders.len())
                && own.target.is_some() == has_target;
            return fits.then_some(Term::Own(own));
        }
        Some(match (head.atom(), rest) {
            (Some("fun"), [parameters, body]) => {
                let parameters = parameters.list()?.iter().map(|it| Some(self.name(it.atom()?)));
                Term::Fun(parameters.collect::<Option<_>>()?, self.term(body)?)
            }
            (Some("let"), [x, value, body]) => {
                Term::Let(self.name(x.atom()?), self.term(value)?, self.term(body)?)
            }
            (Some("letrec"), [members, body]) => {
                let members = members.list()?.iter().map(|member| self.member(member));
                Term::Letrec(members.collect::<Option<_>>()?, self.term(body)?)
            }
            (Some("call$"), [callee, arguments @ ..]) => {
                let callee = self.variable(callee.atom()?);
                let arguments = arguments.iter().map(|it| Some(self.variable(it.atom()?)));
                Term::CallVariables(callee, arguments.collect::<Option<_>>()?)
            }
            _ => Term::Call(self.term(head)?, self.terms(rest)?),
        })
    }

    fn member(&mut self, text: &'t Text) -> Option<(Var, Id)> {
        let [name, value] = text.list()? else { return None };
        Some((self.name(name.atom()?), self.term(value)?))
    }

    fn variable(&mut self, name: &'t str) -> Id {
        let variable = self.name(name);
        self.arena.add(Term::Var(variable))
    }

    fn own(&mut self, op: Op, parts: &'t [Text]) -> Option<Own> {
        let mut own =
            Own { op, children: Vec::new(), operands: 0, binders: Vec::new(), target: None };
        for part in parts {
            match part.atom().map(|atom| atom.split_at(1)) {
                Some(("?", x)) => own.binders.push(self.name(x)),
                Some(("!", x)) => own.target = Some(Target { name: self.name(x), is_cell: false }),
                // Operands are read before any child runs, so they must come first.
                Some(("$", _)) if own.operands < own.children.len() => return None,
                Some(("$", x)) => {
                    own.children.push(self.variable(x));
                    own.operands += 1;
                }
                _ => own.children.push(self.term(part)?),
            }
        }
        Some(own)
    }
}

fn claim(word: &str) -> Option<Claim> {
    Some(match word {
        "silent" => Claim::Silent,
        "total" => Claim::Is(Behaviour::NOTHING),
        "pure" => Claim::Is(Behaviour::PURE),
        "small" => Claim::Small,
        _ => return None,
    })
}

/// A form, its number of children, and the numbers of binders that it may have.
fn form(word: &str) -> Option<(Op, usize, &'static [usize])> {
    Some(match word {
        "add" => (Op::Add, 2, &[0]),
        "sub" => (Op::Subtract, 2, &[0]),
        "mul" => (Op::Multiply, 2, &[0]),
        "div" => (Op::Divide, 2, &[0]),
        "less" => (Op::Less, 2, &[0]),
        "low" => (Op::Low, 1, &[0]),
        "nil" => (Op::Pack(NIL), 0, &[0]),
        "cons" => (Op::Pack(CONS), 2, &[0]),
        "snoc" => (Op::Pack(SNOC), 2, &[0]),
        "pair" => (Op::Pack(PAIR), 2, &[0]),
        "case" => (Op::Case, 3, &[2, 4]),
        "unpair" => (Op::Unpair, 2, &[2]),
        "first" => (Op::First, 1, &[0]),
        "is-cons" => (Op::IsCons, 1, &[0]),
        "head" => (Op::Head, 1, &[0]),
        "if" => (Op::If, 3, &[0]),
        "seq" => (Op::Seq, 2, &[0]),
        "for" => (Op::For, 2, &[1]),
        "while" => (Op::While, 2, &[0]),
        "break" => (Op::Break, 0, &[0]),
        "return" => (Op::Return, 1, &[0]),
        "throw" => (Op::Throw, 1, &[0]),
        "try" => (Op::Try, 2, &[1]),
        "try-even" => (Op::TryEven, 2, &[0]),
        "try-both" => (Op::TryBoth, 3, &[0]),
        "print" => (Op::Print, 1, &[0]),
        "now" => (Op::Now, 0, &[0]),
        "poll" => (Op::Poll, 0, &[0]),
        "defer" => (Op::Defer, 1, &[0]),
        "set" => (Op::Set, 1, &[0]),
        "address" => (Op::Address, 0, &[0]),
        "new" => (Op::New, 1, &[0]),
        "load" => (Op::Load, 1, &[0]),
        "store" => (Op::Store, 2, &[0]),
        "delay" => (Op::Delay, 1, &[0]),
        "force" => (Op::Force, 1, &[0]),
        "walk" => (Op::Walk, 2, &[0]),
        _ => return None,
    })
}
