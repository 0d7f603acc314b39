#let doc = json("document.json")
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

#let figures(grid) = {
  if grid.title != "" { heading(level: 2, grid.title) }
  if grid.rows.len() == 0 {
    block(text(fill: faint, grid.empty))
    return
  }
  set text(size: if grid.headings.len() > 8 { 7pt } else { 8pt })
  // A band that ran over a page would leave its code behind.
  set table.cell(breakable: false) if "banded" in grid
  // A short table moves to the next page whole, so that its total is never left alone.
  block(breakable: grid.rows.len() > 8 or grid.rows.any(row => row.cells.any(cell => cell.len() > 200)), table(
    columns: grid.shares.map(share => if share == none { auto } else { share * 1fr }),
    align: grid.headings.map(heading => if heading.figure { right } else { left }),
    inset: (x: 4.5pt, y: 3.6pt),
    stroke: (x: none, y: 0.3pt + rgb("c9d0d9")),
    fill: (_, y) => if y == 0 { ink } else if grid.rows.at(y - 1).strong { rgb("eef2f7") },
    table.header(..grid.headings.map(heading => text(fill: white, weight: "bold", heading.text))),
    ..grid.rows.map(row => if row.strong { row.cells.map(strong) } else { row.cells }).flatten(),
  ))
}

#let heat-map(map) = block(breakable: false, {
  heading(level: 1, map.title)
  set text(size: 7pt, fill: faint)
  let line = if map.days.len() > 10 { 8.5pt } else { 13pt }
  let key = grid(columns: map.shades.len(), ..map.shades.map(shade => rect(width: 12pt, height: 6pt, fill: rgb(shade))))
  grid(
    columns: (auto, 1fr),
    gutter: 4pt,
    grid(rows: line, align: horizon, ..map.days),
    image(bytes(map.svg), format: "svg", width: 100%, height: line * map.days.len(), fit: "stretch"),
    [], grid(columns: (1fr,) * map.hours.len(), ..map.hours),
    [], align(center, grid(columns: 3, gutter: 5pt, map.ends.first(), key, map.ends.last())),
  )
})

#let pairs(rows, side) = table(
  columns: (1fr, if side == right { auto } else { 1.6fr }),
  align: (left, side),
  inset: (x: 0pt, y: 4.5pt),
  stroke: (x: none, y: 0.3pt + rgb("c9d0d9")),
  ..rows.map(((name, value)) => (text(fill: faint, name), value)).flatten(),
)

#if doc.letter != none {
  let letter = doc.letter
  set page(flipped: false, margin: (x: 22mm, top: 18mm, bottom: 18mm), header: none)
  set text(size: 9.5pt)
  align(center, {
    block(below: 8pt, text(size: 15pt, weight: "bold", fill: ink, letter.office))
    for one in letter.office_lines { block(spacing: 5pt, text(size: 8.5pt, fill: faint, one)) }
  })
  line(length: 100%, stroke: 1pt + ink)
  block[No. #strong(letter.number) #h(1fr) #letter.date]
  block(above: 16pt)[To #linebreak() #strong(letter.addressee)]
  block(above: 14pt)[Subject: #strong(letter.subject)]
  block(above: 16pt, below: 14pt, width: 100%, inset: 11pt, fill: rgb("eef2f7"), stroke: (left: 2.5pt + ink), {
    // Each word is kept whole, so that no account number or reference is broken across lines.
    block(text(size: 11.5pt, weight: "bold", fill: ink, letter.headline.split(" ").map(box).join(" ")))
    if letter.in_words != "" { block(above: 9pt, letter.in_words) }
  })
  if letter.figures.len() > 0 { pairs(letter.figures, right) }
  if letter.bank_details.len() > 0 {
    block(above: 16pt, below: 7pt, strong[Bank details])
    pairs(letter.bank_details, left)
  }
  v(4pt)
  enum(tight: false, spacing: 9pt, ..letter.paragraphs)
  align(right, block(above: 40pt, breakable: false, {
    strong(letter.signatory.first())
    for one in letter.signatory.slice(1) { linebreak(); one }
    linebreak()
    text(fill: faint)[for #letter.office]
  }))
}

#block(below: 8pt, text(size: 17pt, weight: "bold", fill: ink, doc.title))
#block(below: 12pt, text(size: 10.5pt, doc.subtitle))
#grid(
  columns: (auto, 1fr),
  column-gutter: 12pt,
  row-gutter: 5pt,
  ..doc.facts.map(((name, value)) => (text(fill: faint, name), value)).flatten(),
)

#for (number, section) in doc.sections.enumerate() {
  // Typst lays out what lies between page breaks on separate cores.
  if section.new_page { pagebreak(weak: true) }
  heading(level: 1, section.title)
  for note in section.notes { block(sticky: section.grids.len() > 0, note) }
  for grid in section.grids { figures(grid) }
  if number == 0 and doc.heat_map != none { heat-map(doc.heat_map) }
}
