// The page, and the blocks of app/reports/blocks.py.

#import "style.typ": *
#import "charts.typ": draw-chart, draw-heads

#let data = json(bytes(sys.inputs.data))
#let body = data.body

#let caution(words) = block(
  width: 100%, fill: colours.caution, radius: 3pt, inset: (x: 8pt, y: 6pt),
  strong-text(words, size: 8.5pt, fill: colours.amber.darken(15%)),
)

#set document(title: body.title, date: none)
#set text(font: fonts, size: 9pt, fill: colours.ink, lang: "en", ligatures: false)
#set par(leading: 0.65em)
#set block(spacing: 3.5mm)
#set page(
  paper: (A4: "a4", Letter: "us-letter").at(data.paper),
  margin: (x: 18mm, top: 21mm, bottom: 19mm),
  header: context if here().page() > 1 {
    small[#body.title #h(6pt) #box(data.patient) #h(1fr)]
    if body.mark == "" { small(body.subtitle) } else { strong-text(body.mark, size: 7.5pt, fill: colours.amber) }
  },
  footer: context {
    block(below: 2mm, line(length: 100%, stroke: hairline))
    small[#data.footer #h(1fr) Page #here().page() of #counter(page).final().first()]
  },
)
#show heading: it => block(above: 6mm, below: 3mm, sticky: true, strong-text(it.body, size: 11pt, fill: colours.accent))

#let draw-table(item) = {
  set text(size: 8pt, number-width: "tabular")
  let count = item.header.len()
  let (first, others) = if count > 8 { (1fr, auto) } else { (auto, 1fr) }
  block(breakable: item.rows.len() > 8, table(
    columns: (first,) + (others,) * (count - 1),
    align: (column, _) => bottom + if column < item.text_columns { left } else { right },
    stroke: (_, row) => (bottom: if row == 0 { 0.6pt + colours.muted } else { hairline }),
    inset: (column, _) => (left: if column == 0 { 0pt } else { 8pt }, right: 0pt, y: 4pt),
    table.header(..item.header.map(small)),
    ..item.rows.flatten(),
  ))
}

#let draw-tiles(tiles) = block(breakable: false, above: 4.5mm, grid(
  columns: (1fr,) * tiles.len(), column-gutter: 2.5mm, fill: colours.wash, inset: (x: 7pt, y: 9pt),
  ..tiles.map(tile => stack(
    spacing: 7pt, small(tile.label, size: 8pt), strong-text(tile.value, size: 17pt), small(tile.detail, size: 7.3pt),
  )),
))

#let draw(item) = {
  if item.kind == "Section" {
    let content = heading(item.title) + item.blocks.map(draw).join()
    if item.whole { block(above: 6mm, width: 100%, breakable: false, content) } else { content }
  } else if item.kind == "Columns" {
    block(breakable: false, grid(columns: (1fr,) * item.blocks.len(), column-gutter: 8mm, ..item.blocks.map(draw)))
  } else if item.kind == "Paragraph" {
    if item.tone == "caution" { caution(item.text) }
    if item.tone == "lead" {
      show regex("\d+–\d+%"): box
      block(text(size: 10pt, item.text))
    }
    if item.tone == "plain" { block(item.text) }
    if item.tone == "small" { block(small(item.text, size: 8pt)) }
  } else if item.kind == "Note" {
    block(sticky: true, below: 2mm, small(item.label))
    block(above: 2mm, typed(item.text))
  } else if item.kind == "Tiles" { draw-tiles(item.tiles) }
  else if item.kind == "Table" { draw-table(item) }
  else if item.kind == "Chart" { draw-chart(item) }
  else if item.kind == "Heads" { draw-heads(item) }
  else { panic("unknown block " + item.kind) }
}

#grid(
  columns: (auto, 1fr) + if data.logo == none { () } else { (auto,) }, column-gutter: 5mm, align: horizon,
  stack(spacing: 9pt, strong-text(body.title, size: 21pt), small(body.subtitle, size: 9.5pt)),
  strong-text(typed(data.clinic, side: right), size: 10.5pt, fill: colours.accent),
  ..if data.logo != none {
    (context {
      let picture = image.with(bytes(data.logo), alt: "Logo")
      if measure(picture(height: 13mm)).width > 42mm { picture(width: 42mm) } else { picture(height: 13mm) }
    },)
  },
)
#line(length: 100%, stroke: 1pt + colours.accent)
#if body.mark != "" { caution(body.mark) }
#grid(
  columns: (1fr,) * 4, column-gutter: 4mm, row-gutter: 3.5mm,
  ..body.facts.map(((label, value)) => stack(spacing: 5pt, small(label), typed(value, side: left))),
)
#block(below: 4.5mm, line(length: 100%, stroke: hairline))

#body.blocks.map(draw).join()

#block(breakable: false, above: 6mm, {
  if body.method != "" { small(size: 7pt)[*Method.* #body.method] }
  pad(top: 10mm, grid(
    columns: (3fr, 3fr, 2fr), column-gutter: 8mm, inset: (top: 4pt), stroke: (top: 0.6pt + colours.muted),
    small[Therapist's name], small[Signature], small[Date],
  ))
})
