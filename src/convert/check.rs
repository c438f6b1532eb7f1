//! The check: comparing an output's sheet with the source's, first its facts and then its pixels.

use super::fact::Fact;
use super::meter::Meter;
use super::picture::Picture;
use super::pixel_check::{
    Likeness, Mismatch, SampleTypes, compare, count_ones, difference_of_form,
};
use super::sheet::{Fate, Page, SheetWriter};
use crate::model::sampling::Resampling;

/// Who made an output, which decides what it can be expected to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Maker {
    ThisVersion,
    /// It kept fewer facts, and averaged whole pixels only.
    Version1_1,
    /// The output has no record, so it may be any program's.
    Unknown,
}

/// How an output compares with its source. Each message is words that can follow "it".
#[derive(Debug, Default)]
pub struct Verdict {
    /// Empty if it is the source's sheet.
    pub differences: Vec<String>,
    /// What an earlier version left out or stated otherwise, which does not make it wrong.
    pub shortcomings: Vec<String>,
}

pub(super) struct Check<'a> {
    pub writer: &'a dyn SheetWriter,
    pub maker: Maker,
    /// Whether the output is in one of our own formats.
    pub is_native: bool,
}

/// What to say of one page among several.
fn on_page(words: String, number: usize, count: usize) -> String {
    if count > 1 { format!("{words} on page {}", number + 1) } else { words }
}

/// Which thin lines survive in a bi-level overview depends on just which pixels a program picks, so
/// only the amount of ink can be compared. It passes from half of what the sparser of our two
/// methods gives to twice what the denser one gives.
fn compare_added_bits(full: &Picture, overview: &Picture) -> Result<(), Mismatch> {
    let count_by = |how| {
        let mut made = full.resized(overview.size);
        made.resampling = Some(how);
        count_ones(&made)
    };
    let picked = count_by(Resampling::Nearest)?;
    let kept = count_by(Resampling::Ink)?;
    let found = count_ones(overview).map_err(Mismatch::of_output)?;
    if (picked.min(kept) / 2..=picked.max(kept) * 2).contains(&found) {
        return Ok(());
    }
    Err(Mismatch::Differs("has another amount of ink".into()))
}

/// An overview that a user has added passes if it is close to what any of the usual methods makes.
pub(super) fn compare_added_overview(found: &Page, overview: &Picture) -> Result<(), Mismatch> {
    if found.picture.form.is_bilevel() && overview.form.is_bilevel() {
        return compare_added_bits(&found.picture, overview);
    }
    let mut result = Ok(());
    for how in [Resampling::Average, Resampling::Nearest, Resampling::Ink] {
        let mut made = found.picture.resized(overview.size);
        made.resampling = Some(how);
        result = match difference_of_form(&made, overview, SampleTypes::MayDiffer) {
            Some(words) => Err(Mismatch::Differs(words)),
            None => compare(&made, overview, Likeness::Close, &Meter::silent()),
        };
        if !matches!(result, Err(Mismatch::Differs(_))) {
            break;
        }
    }
    result
}

impl Check<'_> {
    /// Each fact that the format holds must be there and agree, and the output must not have gained
    /// one that changes the page. What version 1.1 could not yet keep is only a shortcoming.
    fn compare_facts(&self, wanted: &[Fact], found: &[Fact]) -> Verdict {
        let mut verdict = Verdict::default();
        let is_old = self.maker == Maker::Version1_1;
        for fact in wanted.iter().filter(|fact| self.writer.fate(fact) == Fate::Held) {
            let name = fact.name();
            match found.iter().find(|other| other.is_of_same_kind(fact)) {
                Some(other) if fact.agrees(other) => {}
                Some(_) if is_old && matches!(fact, Fact::Crs(_)) => {
                    verdict.shortcomings.push(format!("states the {name} otherwise"));
                }
                Some(_) => verdict.differences.push(format!("differs in its {name}")),
                // All that matters in a raw header is among the other facts.
                None if matches!(fact, Fact::RawHeader(_)) && self.maker != Maker::ThisVersion => {}
                None if is_old && !self.was_held_by_1_1(fact) => {
                    verdict.shortcomings.push(format!("lacks the {name}"))
                }
                None => verdict.differences.push(format!("lacks the {name}")),
            }
        }
        for fact in found.iter().filter(|fact| fact.changes_the_page()) {
            if !wanted.iter().any(|other| other.is_of_same_kind(fact)) {
                verdict.differences.push(format!("has gained its {}", fact.name()));
            }
        }
        verdict
    }

    fn was_held_by_1_1(&self, fact: &Fact) -> bool {
        matches!(fact, Fact::Resolution(_))
            || (fact.is_georeferencing() && self.writer.is_for_gis())
    }

    fn compare_page(&self, wanted: &Page, found: &Page) -> Verdict {
        let mut verdict = self.compare_facts(&wanted.facts, &found.facts);
        let sample_types =
            if self.is_native { SampleTypes::MayDiffer } else { SampleTypes::MustMatch };
        if let Some(words) = difference_of_form(&wanted.picture, &found.picture, sample_types) {
            verdict.differences.insert(0, words);
        }
        // Further overviews are no difference: users add them, and they are judged by their pixels.
        let is_there =
            |overview: &Picture| found.overviews.iter().any(|other| other.size == overview.size);
        if !wanted.overviews.iter().all(is_there) {
            verdict.differences.push("lacks overviews".into());
        }
        verdict
    }

    /// Compares all but the pixels, which takes no time.
    pub fn compare_lists(&self, wanted: &[Page], found: &[Page]) -> Verdict {
        let mut verdict = Verdict::default();
        let count = wanted.len();
        if found.len() != count {
            verdict.differences.push(format!("has {} page(s), and not {count}", found.len()));
        }
        for (number, (wanted, found)) in wanted.iter().zip(found).enumerate() {
            let page = self.compare_page(wanted, found);
            let named = |words| on_page(words, number, count);
            verdict.differences.extend(page.differences.into_iter().map(named));
            verdict.shortcomings.extend(page.shortcomings.into_iter().map(named));
        }
        verdict
    }

    /// Pixels must be equal, except where JPEG has lost detail or another maker has averaged them.
    fn likeness(&self, wanted: &Picture, found: &Picture) -> Likeness {
        let is_jpeg =
            found.image().intergraph().is_some_and(|details| details.data_type().is_jpeg());
        let is_averaged_otherwise = wanted.is_averaged() && self.maker != Maker::ThisVersion;
        if is_jpeg || is_averaged_otherwise { Likeness::Close } else { Likeness::Equal }
    }

    /// An Intergraph overview is made from the output's own pixels, or else copied from the source's.
    fn compare_intergraph_overview(
        &self,
        wanted: &Page,
        found: &Page,
        index: usize,
    ) -> Result<(), Mismatch> {
        let overview = &found.overviews[index];
        let mut made = found.picture.resized(overview.size);
        made.resampling =
            overview.image().intergraph().and_then(|details| details.overview_sampling(index + 1));
        made.nodata = wanted.picture.nodata;
        let mut result = compare(&made, overview, self.likeness(&made, overview), &Meter::silent());
        let source = wanted.picture.image();
        for level in 1..=source.overview_count() {
            let copied = Picture::of(source, level)?;
            if result.is_err()
                && difference_of_form(&copied, overview, SampleTypes::MayDiffer).is_none()
            {
                result = compare(&copied, overview, Likeness::Equal, &Meter::silent());
            }
        }
        result
    }

    fn compare_overview(
        &self,
        wanted: &Page,
        found: &Page,
        index: usize,
        meter: &Meter,
    ) -> Result<(), Mismatch> {
        let overview = &found.overviews[index];
        if self.is_native {
            return self.compare_intergraph_overview(wanted, found, index);
        }
        let Some(planned) = wanted.overviews.iter().find(|planned| planned.size == overview.size)
        else {
            return compare_added_overview(found, overview);
        };
        match difference_of_form(planned, overview, SampleTypes::MustMatch) {
            Some(words) => Err(Mismatch::Differs(words)),
            None => compare(planned, overview, self.likeness(planned, overview), meter),
        }
    }

    /// Compares the pixels of pages whose lists are equal.
    pub fn compare_pixels(
        &self,
        wanted: &[Page],
        found: &[Page],
        meter: &Meter,
    ) -> Result<(), Mismatch> {
        let count = wanted.len();
        for (number, (wanted, found)) in wanted.iter().zip(found).enumerate() {
            let located = |mismatch, level: &str| match mismatch {
                Mismatch::Differs(words) => {
                    Mismatch::Differs(on_page(words + level, number, count))
                }
                failed => failed,
            };
            let likeness = self.likeness(&wanted.picture, &found.picture);
            compare(&wanted.picture, &found.picture, likeness, meter)
                .map_err(|mismatch| located(mismatch, ""))?;
            for index in 0..found.overviews.len() {
                self.compare_overview(wanted, found, index, meter).map_err(|mismatch| {
                    located(mismatch, &format!(" of overview {}", index + 1))
                })?;
            }
        }
        Ok(())
    }
}
