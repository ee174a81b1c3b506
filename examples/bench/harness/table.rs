//! The data file: one row a line, with tabs between the fields.

use std::path::Path;
use std::{fs, io};

use super::row::{Row, Target, Unit};

const HEADER: &str = "group\tcase\tpeer\tunit\ttarget\tours\ttheirs\ttheirs/ours";

/// Replaces the file's rows for the groups in `fresh`, and returns all rows in the order of `groups`.
pub fn update(path: &Path, fresh: Vec<Row>, groups: &[&str]) -> io::Result<Vec<Row>> {
    let mut rows = read(path)?;
    rows.retain(|row| groups.contains(&&*row.group) && fresh.iter().all(|new| new.group != row.group));
    rows.extend(fresh);
    rows.sort_by_key(|row| groups.iter().position(|name| *name == row.group));
    let lines: Vec<String> = rows.iter().map(line).collect();
    fs::write(path, format!("{HEADER}\n{}\n", lines.join("\n")))?;
    Ok(rows)
}

fn read(path: &Path) -> io::Result<Vec<Row>> {
    let text = match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        text => text?,
    };
    let damaged = |index: usize| io::Error::other(format!("line {} of {} is not a row", index + 1, path.display()));
    text.lines().enumerate().skip(1).map(|(index, line)| parse(line).ok_or_else(|| damaged(index))).collect()
}

fn line(row: &Row) -> String {
    let Row { group, case, peer, target, ours, theirs, .. } = row;
    let unit = match row.unit {
        Unit::Seconds => "seconds",
        Unit::Bytes => "bytes",
    };
    format!("{group}\t{case}\t{peer}\t{unit}\t{target}\t{ours:.4e}\t{theirs:.4e}\t{:.3}", row.speedup())
}

fn parse(line: &str) -> Option<Row> {
    let [group, case, peer, unit, target, ours, theirs, _] = line.split('\t').collect::<Vec<_>>().try_into().ok()?;
    let unit = match unit {
        "seconds" => Unit::Seconds,
        "bytes" => Unit::Bytes,
        _ => return None,
    };
    let target = match target.rsplit_once(' ') {
        None => Target::None,
        Some((_, factor)) => [Target::Within, Target::Faster, Target::FasterOnAverage, Target::Growth]
            .into_iter()
            .filter_map(|kind| factor.parse().ok().map(kind))
            .find(|candidate| candidate.to_string() == target)?,
    };
    let (ours, theirs) = (ours.parse().ok()?, theirs.parse().ok()?);
    Some(Row { group: group.into(), case: case.into(), peer: peer.into(), unit, target, ours, theirs })
}
