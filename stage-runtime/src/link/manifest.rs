//! Which crates the including crate has, where cargo says which crate that is.

use std::path::Path;

/// Whether the package that cargo is building or running has `name` as a normal dependency. `None`
/// if there is no such package.
pub(super) fn depends_on(name: &str) -> Option<bool> {
    let manifest =
        std::fs::read_to_string(Path::new(&std::env::var_os("CARGO_MANIFEST_DIR")?).join("Cargo.toml")).ok()?;
    Some(lists(&manifest, name))
}

fn lists(manifest: &str, name: &str) -> bool {
    let mut table = "";
    manifest.trim_start_matches('\u{feff}').lines().map(str::trim).any(|line| {
        let header = line.strip_prefix('[').and_then(|rest| rest.split(']').next());
        table = header.unwrap_or(table);
        let full =
            format!("{table}.{}", if header.is_some() { "" } else { line.split('=').next().unwrap_or_default() });
        let keys: Vec<&str> =
            full.split('.').map(|key| key.trim().trim_matches(['"', '\''])).filter(|key| !key.is_empty()).collect();
        keys.first() != Some(&"workspace")
            && keys.windows(2).any(|pair| pair[0] == "dependencies" && pair[1].replace('-', "_") == name)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_normal_dependencies_count() {
        let manifest = "\u{feff}[dependencies]\r\nnum-traits = \"1\"\r\na.workspace = true\n[build-dependencies]\nb = \"1\"\n\
            [target.'cfg(unix)'.dependencies.c]\nversion = \"1\"\n[dev-dependencies]\nd = \"1\"\n[workspace.dependencies]\ne = \"1\"";
        let listed = ["num_traits", "a", "b", "c", "d", "e", "version"].map(|name| super::lists(manifest, name));
        assert_eq!(listed, [true, true, false, true, false, false, false]);
    }
}
