//! `ingr convert` on a tree.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::args::{ConvertArgs, threads};
use crate::job::{Conversion, Target};
use crate::report::Result;
use crate::report::{self, about};
use crate::tree;
use crate::world::WorldFiles;

#[derive(PartialEq)]
enum Outcome {
    Converted,
    Skipped,
    Failed,
}

/// `a.cit` becomes `a.tif`; but if `a.rle` is there too, they become `a.cit.tif` and `a.rle.tif`.
/// Names that differ only in case count as the same, since on many disks they are. The result
/// depends on nothing but the inputs, so that a later run finds an earlier one's outputs.
fn output_names(inputs: &[&Path], extension: &str) -> Vec<PathBuf> {
    let named = |base: &Path, suffix: &str| {
        PathBuf::from(OsString::from_iter([
            base.as_os_str(),
            format!("{suffix}.{extension}").as_ref(),
        ]))
    };
    let folded = |path: &Path| path.to_string_lossy().to_lowercase();
    let mut taken: HashSet<String> =
        inputs.iter().flat_map(|input| input.ancestors().skip(1)).map(folded).collect();
    let mut claims = HashMap::new();
    inputs
        .iter()
        .for_each(|input| *claims.entry(folded(&tree::bare_name(input))).or_insert(0) += 1);
    let choose = |input: &&Path| {
        let bare = tree::bare_name(input);
        let short = (claims[&folded(&bare)] == 1).then(|| named(&bare, ""));
        let numbered = (2..).map(|number| named(input, &format!("~{number}")));
        short
            .into_iter()
            .chain([named(input, "")])
            .chain(numbered)
            .find(|name| taken.insert(folded(name)))
            .unwrap_or_default()
    };
    inputs.iter().map(choose).collect()
}

pub fn run(args: &ConvertArgs) -> Result<bool> {
    let extension = args.to.as_deref().ok_or_else(|| {
        about(&args.input, "it is a folder: say what to make of it, as in --to tif")
    })?;
    let extension = extension.trim_start_matches('.');
    let target = Target::of(
        &Path::new("--to ").with_extension(extension.replace(std::path::is_separator, "_")),
        args,
    )?;
    std::fs::create_dir_all(&args.output).map_err(|cause| about(&args.output, cause))?;
    let (input_root, output_root) = (args.input.canonicalize()?, args.output.canonicalize()?);
    if matches!(target, Target::Native(_)) && input_root == output_root {
        return Err(about(
            &args.output,
            "the outputs would be taken for inputs; choose another folder",
        ));
    }
    let mut found = tree::search(&args.input, Some(&args.output));
    let (part, part_count) = args.part.unwrap_or((1, 1));
    if part > 1 {
        // The first part reports what belongs to none.
        (found.failures, found.ignored) = (Vec::new(), 0);
    }
    found.failures.iter().for_each(|(_, failure)| report::error(failure));

    let relative: Vec<&Path> =
        found.files.iter().map(|file| file.strip_prefix(&args.input).unwrap_or(file)).collect();
    let inputs: HashSet<PathBuf> =
        found.files.iter().flat_map(|file| file.canonicalize()).collect();
    let jobs = found.files.iter().zip(output_names(&relative, extension));
    let jobs: Vec<_> = jobs.skip(part - 1).step_by(part_count).collect();
    let worlds = WorldFiles::default();
    let convert = |input: &Path, output: &Path, threads| {
        if output.canonicalize().is_ok_and(|output| inputs.contains(&output)) {
            return Err(about(
                input,
                format_args!("its output {} is itself an input", output.display()),
            ));
        }
        if output.is_file() && !args.overwrite {
            return Ok(Outcome::Skipped);
        }
        Conversion { input, output, target, args, worlds: &worlds, threads, makes_folders: true }
            .run()
            .map(|()| Outcome::Converted)
    };
    let outcomes = tree::work_through(&jobs, threads(args.jobs), |(input, name), threads| {
        convert(input, &args.output.join(name), threads).unwrap_or_else(|failure| {
            report::error(failure);
            Outcome::Failed
        })
    });
    let count = |wanted: Outcome| outcomes.iter().filter(|&outcome| *outcome == wanted).count();
    let failed = count(Outcome::Failed) + found.failures.len();
    let (converted, skipped, ignored) =
        (count(Outcome::Converted), count(Outcome::Skipped), found.ignored);
    report::lines(&[format!(
        "{converted} converted, {skipped} already there, {failed} failed, {ignored} other files ignored"
    )])?;
    Ok(failed == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_inputs_share_an_output() {
        let inputs =
            ["A.cit", "a.cit", "a.cit.x", "b.cit", "c.p.Z", "d.cit", "d.tif/e"].map(Path::new);
        let expected = [
            "A.cit.tif",
            "a.cit~2.tif",
            "a.cit.x.tif",
            "b.tif",
            "c.tif",
            "d.cit.tif",
            "d.tif/e.tif",
        ];
        assert_eq!(output_names(&inputs, "tif"), expected.map(PathBuf::from));
    }
}
