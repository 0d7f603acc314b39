#let doc = json(bytes(sys.inputs.document))
#let ink = rgb("17365d")
#let faint = rgb("5b6573")

#set document(title: doc.title + ": " + doc.subtitle)
#set text(font: ("Noto Sans", "Noto Sans Devanagari"), size: 8.5pt, lang: "en", number-width: "tabular")
#set page(
  paper: "a4",
  flipped: doc.landscape,
  margin: (x: 14mm, top: 20mm, bottom: 18mm),
  header: text(size: 7.5pt, fill: faint)[#doc.title · #doc.subtitle #h(1fr) #strong(doc.mark)],
  footer: context align(center, text(size: 7.5pt, fill: faint)[
    Page #counter(page).display() of #counter(page).final().first()
  ]),
)
#show heading.where(level: 1): set text(size: 11.5pt, fill: ink)
#show heading.where(level: 1): set block(above: 16pt, below: 8pt)
#show heading.where(level: 2): set text(size: 9pt)

// Codes and hashes have no spaces, so they are given places to break.
#let breakable(words) = words.replace(regex("\S{24}"), found => found.text + "\u{200b}")

#let figures(grid) = {
  if grid.title != "" { heading(level: 2, grid.title) }
  if grid.rows.len() == 0 {
    block(text(fill: faint, grid.empty))
    return
  }
  let longest = range(grid.headings.len()).map(x => calc.max(..grid.rows.map(row => row.cells.at(x).text.len())))
  let wordy = range(grid.headings.len()).filter(x => not grid.headings.at(x).figure and longest.at(x) > 16)
  set text(size: if grid.headings.len() > 8 { 7pt } else { 8pt })
  table(
    columns: range(grid.headings.len()).map(x => if x in wordy { calc.sqrt(longest.at(x)) * 1fr } else { auto }),
    align: grid.headings.map(heading => if heading.figure { right } else { left }),
    inset: (x: 4.5pt, y: 3.6pt),
    stroke: (x: none, y: 0.3pt + rgb("c9d0d9")),
    fill: (_, y) => if y == 0 { ink } else if grid.rows.at(y - 1).strong { rgb("eef2f7") },
    table.header(..grid.headings.map(heading => text(fill: white, weight: "bold", heading.text))),
    ..grid.rows.map(row => row.cells.map(cell => {
      let words = if cell.figure { box(cell.text.replace("-", "−")) } else { breakable(cell.text) }
      if row.strong { strong(words) } else { words }
    })).flatten(),
  )
}

#block(below: 8pt, text(size: 17pt, weight: "bold", fill: ink, doc.title))
#block(below: 12pt, text(size: 10.5pt, doc.subtitle))
#grid(
  columns: (auto, 1fr),
  column-gutter: 12pt,
  row-gutter: 5pt,
  ..doc.facts.map(((name, value)) => (text(fill: faint, name), value)).flatten(),
)

#for section in doc.sections {
  heading(level: 1, section.title)
  for note in section.notes { block(sticky: section.grids.len() > 0, note) }
  for grid in section.grids { figures(grid) }
}
