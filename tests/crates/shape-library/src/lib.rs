//! A generator whose output uses the library's own public types.

use stage_runtime::prelude::*;

pub mod geometry {
    #[derive(Clone, Copy, Debug, PartialEq, stage_runtime::Lift)]
    pub struct Point {
        pub x: i32,
        pub y: i32,
    }

    impl Point {
        pub const ORIGIN: Point = Point { x: 0, y: 0 };
    }

    pub fn add(a: Point, b: Point) -> Point {
        Point { x: a.x + b.x, y: a.y + b.y }
    }
}

#[derive(Debug, PartialEq)]
pub enum Place {
    Home,
    Away(geometry::Point),
}

stage! {
    use crate::geometry::Point;

    /// Takes these steps from a point.
    pub fn walk(steps: &[Point]) -> Code<fn(Point) -> Place> {
        next<|start: Point| {
            match prev<steps.iter().fold(next<start>, |at, &step| next<geometry::add(prev<at>, lift<step>)>)> {
                Point::ORIGIN => Place::Home,
                Point { x, y } => crate::Place::Away(Point { x, y }),
            }
        }>
    }
}
