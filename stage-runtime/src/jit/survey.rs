//! What a graph draws on, which must be known before its function is written.

use std::collections::HashSet;
use std::sync::Arc;

use crate::hosted::Hosted;
use crate::node::{Kind, Part, Ref};
use crate::origin::Origin;

#[derive(Default)]
pub(super) struct Survey {
    /// The blocks of its quotes and of its lifted values.
    pub origins: Vec<&'static Origin>,
    pub hosted: Vec<Arc<Hosted>>,
}

impl Survey {
    pub(super) fn of(root: &Ref) -> Survey {
        let (mut survey, mut seen, mut work) = (Survey::default(), HashSet::new(), vec![root]);
        while let Some(node) = work.pop() {
            if !seen.insert(std::ptr::from_ref(&**node).addr()) {
                continue;
            }
            match &node.kind {
                Kind::Quote(scope) => survey.add(scope.site.origin),
                Kind::Hosted(value) => survey.hosted.push(value.clone()),
                Kind::Shape(shape) => {
                    for part in &shape.parts {
                        if let Part::OwnType(origin) = part {
                            survey.add(origin);
                        }
                    }
                }
                _ => {}
            }
            work.extend(node.children());
        }
        survey
    }

    fn add(&mut self, origin: &'static Origin) {
        if !self.origins.iter().any(|known| std::ptr::eq(*known, origin)) {
            self.origins.push(origin);
        }
    }
}
