//! A top-level definition as a reader or the builder hands it over.

use std::sync::Arc;

use nanolift_ir::stages::surface::{Alternative, Expr, Tree};
use nanolift_ir::stages::{Builtin, Constant};
use nanolift_ir::{Key, Name, Origin, Var, free_variables};
use nanolift_passes::{Selector, Signature};

use super::location::{Fault, Mark, SourceMap};
use super::marks::Marks;
use super::unfinished::has_unfinished_member;

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub name: Name,
    pub content: Content,
    pub map: Arc<SourceMap>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    /// With its free variables, in the order of their first use.
    Term(Arc<Tree>, Arc<[Var]>, Traits, Signature),
    Extern {
        arity: u32,
        pure: bool,
    },
    /// It has an error. Its name is still defined, so that its users are not blamed.
    Broken,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Traits {
    /// The host promises that no partial application of it is shared.
    pub is_saturated: bool,
    /// It is a term of a `.lam` file, to be normalised.
    pub is_lambda_term: bool,
    /// It holds `trace` as a constant, and so has an effect that no name shows.
    pub holds_trace: bool,
    /// Under call by value, it may reach a member of a `letrec` that has no value yet.
    pub has_unfinished_member: bool,
}

impl Content {
    pub fn signature(&self) -> Signature {
        match *self {
            Content::Term(.., signature) => signature,
            Content::Extern { arity, pure } => Signature::Extern { arity, pure },
            Content::Broken => Signature::Constant,
        }
    }
}

/// `main`, `$main`, or a further term of a `.lam` file.
pub(crate) fn is_main(name: &str) -> bool {
    name == "main"
        || name
            .strip_prefix("$main")
            .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

fn is_builtin(node: &Expr, builtin: Builtin) -> bool {
    matches!(node, Expr::Const(constant) if **constant == Constant::Builtin(builtin))
}

pub(crate) fn signature_of(tree: &Tree) -> Signature {
    let (mut parameters, mut node) = (0, &tree[tree.root()]);
    loop {
        (parameters, node) = match *node {
            Expr::Lam(ref more, body) => (parameters + more.len() as u32, &tree[body]),
            Expr::App(hint, hinted)
                if is_builtin(&tree[hint], Builtin::OneShot)
                    && matches!(tree[hinted], Expr::Lam(..)) =>
            {
                (parameters, &tree[hinted])
            }
            _ => break,
        };
    }
    match *node {
        _ if parameters > 0 => Signature::Function { parameters, selects: selector(tree) },
        Expr::Const(ref constant) if let Constant::Pack { tag, arity } = **constant => {
            Signature::Constructor { tag, arity }
        }
        _ => Signature::Constant,
    }
}

/// `\p -> case p of <1> a b -> a`, with perhaps other alternatives that have tags of their own.
fn selector(tree: &Tree) -> Option<Selector> {
    let Expr::Lam(parameters, body) = &tree[tree.root()] else { return None };
    let (&[(parameter, _)], Expr::Case(subject, alternatives)) = (&parameters[..], &tree[*body])
    else {
        return None;
    };
    let mut earlier_tag = None;
    for &alternative in alternatives.iter().filter(|_| tree[*subject] == Expr::Var(parameter)) {
        let Alternative::Alt(tag, fields, body) = &tree[alternative];
        let tag = tag.filter(|&tag| earlier_tag.replace(tag) < Some(tag))?;
        if let Some(field) = fields.iter().rposition(|&(field, _)| tree[*body] == Expr::Var(field))
        {
            return Some(Selector { tag, arity: fields.len() as u32, field: field as u32 });
        }
    }
    None
}

impl Item {
    /// An item with no nodes.
    pub fn bare(name: Name, content: Content, mark: Option<Mark>) -> Self {
        let map = SourceMap { marks: Marks::from_iter(mark), ..SourceMap::default() };
        Item { name, content, map: Arc::new(map) }
    }

    /// A definition, which is broken if `map` has an error or the tree has what its type cannot
    /// forbid.
    pub fn term(name: Name, tree: Tree, traits: Traits, mut map: SourceMap) -> Self {
        let mut latest_group = tree.var_table(None);
        let mut has_recursive_value = false;
        let mut holds_trace = false;
        let is_telling =
            |node: &Expr| matches!(node, Expr::Const(_) | Expr::Let(..) | Expr::Letrec(..));
        for (id, node) in tree.nodes_where(is_telling) {
            holds_trace |= is_builtin(node, Builtin::Trace);
            let (Expr::Let(definitions, _) | Expr::Letrec(definitions, _)) = node else { continue };
            has_recursive_value |= matches!(node, Expr::Letrec(..))
                && definitions.iter().any(|&(.., value)| !matches!(tree[value], Expr::Lam(..)));
            if definitions.len() == 1 {
                continue;
            }
            for &(var, origin, _) in definitions {
                let name = tree.vars().name(var);
                let is_repeated = latest_group[var].replace(id) == Some(id);
                if is_repeated && name != "_" {
                    let message = format!("`{name}` is defined twice in one group");
                    map.faults.push(Fault::error(map.marks[Origin(origin).index()], message));
                }
            }
        }
        for (id, Alternative::Alt(tag, fields, _)) in tree.nodes() {
            if tag.is_none() && !fields.is_empty() {
                let message = "an alternative without a tag has fields";
                map.faults.push(Fault::error(map.marks[tree.origin(id).index()], message));
            }
        }
        let content = if !map.faults.iter().any(|fault| fault.is_error) {
            let free = free_variables::list(&tree, tree.root()).into();
            let signature = signature_of(&tree);
            let has_unfinished_member = has_recursive_value && has_unfinished_member(&tree);
            let traits = Traits { holds_trace, has_unfinished_member, ..traits };
            Content::Term(Arc::new(tree), free, traits, signature)
        } else {
            Content::Broken
        };
        Item { name, content, map: Arc::new(map) }
    }
}
