//! Binding-time constraints and their least solution.
//!
//! Every constraint says "if these are dynamic, so is that". A node is static until a constraint
//! says otherwise, so the solution is a minimal completion. Constraints are solved as they arrive,
//! and each is followed once: the time is linear in their number.

use syn::Ident;

/// The binding time of a variable, an operation or a test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node(usize);

pub const STATIC: Node = Node(0);
pub const DYNAMIC: Node = Node(1);

/// Why a node is dynamic: the last rule worth naming, and the variable that set it off.
#[derive(Clone, Copy, Default)]
struct Cause {
    rule: Option<&'static str>,
    source: Option<Node>,
}

#[derive(Default)]
struct State {
    /// How many more premises must turn dynamic before this node does.
    waiting: usize,
    dependents: Vec<(Node, Option<&'static str>)>,
    variable: Option<Ident>,
    cause: Cause,
}

pub struct Graph {
    nodes: Vec<State>,
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Graph { nodes: Vec::new() };
        graph.waiting_for(usize::MAX);
        graph.waiting_for(0);
        graph
    }

    fn waiting_for(&mut self, waiting: usize) -> Node {
        self.nodes.push(State { waiting, ..State::default() });
        Node(self.nodes.len() - 1)
    }

    pub fn node(&mut self) -> Node {
        self.waiting_for(1)
    }

    pub fn variable(&mut self, name: &Ident) -> Node {
        let node = self.node();
        self.nodes[node.0].variable = Some(name.clone());
        node
    }

    pub fn is_dynamic(&self, node: Node) -> bool {
        self.nodes[node.0].waiting == 0
    }

    /// A node that is dynamic when either of these is.
    pub fn either(&mut self, a: Node, b: Node) -> Node {
        if a == STATIC || b == STATIC {
            return if a == STATIC { b } else { a };
        }
        let node = self.node();
        self.flow(a, node);
        self.flow(b, node);
        node
    }

    /// A node that is dynamic when all of these are.
    pub fn all(&mut self, premises: &[Node]) -> Node {
        let node = self.waiting_for(premises.len());
        for &premise in premises {
            self.flow(premise, node);
        }
        node
    }

    /// If `from` is dynamic, so is `to`.
    pub fn flow(&mut self, from: Node, to: Node) {
        self.constrain(from, to, None);
    }

    /// As [`Graph::flow`], with the words that explain it to the user.
    pub fn rule(&mut self, from: Node, to: Node, rule: &'static str) {
        self.constrain(from, to, Some(rule));
    }

    pub fn equate(&mut self, a: Node, b: Node) {
        self.flow(a, b);
        self.flow(b, a);
    }

    fn constrain(&mut self, from: Node, to: Node, rule: Option<&'static str>) {
        if !self.is_dynamic(from) {
            return self.nodes[from.0].dependents.push((to, rule));
        }
        let mut work = vec![(from, to, rule)];
        while let Some((from, to, rule)) = work.pop() {
            let premise = &self.nodes[from.0];
            let cause = match premise.variable {
                Some(_) => Cause { rule, source: Some(from) },
                None => Cause { rule: rule.or(premise.cause.rule), ..premise.cause },
            };
            let state = &mut self.nodes[to.0];
            if state.waiting == 1 {
                state.cause = cause;
                work.extend(state.dependents.drain(..).map(|(next, rule)| (to, next, rule)));
            }
            state.waiting = state.waiting.saturating_sub(1);
        }
    }

    /// The chain of reasons that makes a node dynamic, as far back as a rule that the user can act on.
    pub fn story(&self, node: Node) -> String {
        let mut links = Vec::new();
        let mut cause = self.nodes[node.0].cause;
        while let Some(source) = cause.source.filter(|_| links.len() < 6) {
            let State { variable: Some(name), cause: next, .. } = &self.nodes[source.0] else { break };
            links.push(format!("`{name}` is dynamic: {}", self.why(source)));
            cause = if next.rule.is_some() { Cause::default() } else { *next };
        }
        if links.is_empty() { format!("its use is dynamic: {}", self.why(node)) } else { links.join("; ") }
    }

    /// Says why a dynamic node is so.
    pub fn why(&self, node: Node) -> String {
        let Cause { rule, source } = self.nodes[node.0].cause;
        match (rule, source.and_then(|source| self.nodes[source.0].variable.as_ref())) {
            (Some(rule), Some(source)) => format!("{rule} (see `{source}`)"),
            (Some(rule), None) => rule.to_owned(),
            (None, Some(source)) => format!("it depends on `{source}`"),
            (None, None) => "run-time code needs it".to_owned(),
        }
    }
}
