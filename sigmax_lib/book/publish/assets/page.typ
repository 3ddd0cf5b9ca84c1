// The look of the PDF, and the functions that the converted notebooks call.

#let accent = rgb("#14568c")
#let faint = rgb("#59636e")
#let rule = rgb("#cfd6dd")
#let panel = rgb("#f4f6f8")
#let serif = ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans")
#let mono = "DejaVu Sans Mono"
#let listing-size = 7.4pt // a line of 100 characters fits

#let horizontalrule = line(length: 100%, stroke: 0.5pt + rule)

#let shrunk(body, width) = {
  let natural = measure(body).width
  if natural <= width { return body }
  scale(width / natural * 100%, reflow: true, box(width: natural, body))
}

// Centred on the page if there is room, else beside its number, and shrunk if need be.
#let equation(number, formula) = block(width: 100%, breakable: false, layout(line => {
  let margin = if number == "" { 0pt } else { measure(number).width + 8pt }
  let centred = measure(formula).width <= line.width - 2 * margin
  grid(
    columns: (if centred { margin } else { 0pt }, 1fr, margin),
    align: (left, center + horizon, right + horizon),
    [], shrunk(formula, line.width - margin), number,
  )
}))

#let announcing(body) = block(width: 100%, sticky: true, body)

#let boxed(formula) = box(stroke: 0.5pt, inset: (x: 5pt, y: 5pt), formula)

#let picture(body) = box(layout(room => {
  let natural = measure(body)
  shrunk(body, calc.min(room.width, natural.width * (19cm / natural.height)))
}))

#let captioned(texts, body) = block(width: 100%, breakable: false, above: 1.1em, below: 1.3em, {
  let (label, words, ..notes) = texts
  align(center, block(width: 90%, body)) // brings a chart's lettering to the size of the text
  set par(leading: 0.5em, spacing: 0.55em)
  if label + words != "" { par(text(0.92em)[#strong(label)#words]) }
  for note in notes { par(justify: false, text(0.82em, fill: faint, note)) }
})

// A short listing stays with its result. A long one would leave too large a gap behind.
#let code(body) = {
  show raw.where(block: true): it => block(
    fill: none, inset: 0pt, sticky: it.text.split("\n").len() <= 3, it,
  )
  body
}

// Printed columns stay aligned: the type shrinks by up to a fifth before a line is wrapped.
#let printed(body) = {
  show raw.where(block: true): it => layout(room => {
    let longest = calc.max(1, ..it.text.split("\n").map(line => line.clusters().len()))
    let size = calc.min(listing-size, room.width / (0.603 * longest))
    set text(size: if size < 0.8 * listing-size { listing-size } else { size })
    it
  })
  show raw.where(block: true): set block(fill: none, inset: 0pt)
  block(width: 100%, inset: (left: 7pt, y: 2pt), stroke: (left: 1pt + rule), above: 0.8em, body)
}

#let barred(colour, body) = block(
  width: 100%, inset: (left: 10pt, y: 3pt), stroke: (left: 1.8pt + colour), body,
)
#let solution = barred.with(rgb("#1d7a55"))

#let running-head(kind, title) = context {
  let chapters = query(heading.where(level: 1))
  let begun = chapters.filter(chapter => chapter.location().page() <= here().page())
  if begun == () or begun.last().location().page() == here().page() { return }
  set text(8.5pt, fill: faint)
  let letters = title.clusters()
  let short = if letters.len() > 100 { letters.slice(0, 100).join() + "…" } else { title }
  layout(room => shrunk([#short], room.width))
  if kind == "book" { place(bottom + right, dy: -0.5em, begun.last().body) }
  v(0.5em, weak: true)
  line(length: 100%, stroke: 0.4pt + rule)
}

#let running-foot(kind, imprint) = context {
  set text(8.5pt, fill: faint)
  let number = counter(page).get().first()
  [#imprint #h(1fr) ]
  if kind == "report" [Page #number of #counter(page).final().first()] else [#number]
}

#let front-matter(title, subtitle, edition, imprint) = {
  page(header: none, footer: none, {
    set par(justify: false)
    set text(hyphenate: false)
    v(28%)
    text(34pt, weight: "bold", fill: accent, title)
    v(-14pt)
    line(length: 100%, stroke: 1.5pt + accent)
    text(17pt, subtitle)
    v(12pt)
    text(13pt, fill: faint, edition)
    v(1fr)
    text(fill: faint, imprint)
  })
  show outline.entry.where(level: 1): set block(above: 1.1em, sticky: true)
  show outline.entry.where(level: 1): set text(weight: "bold")
  show outline.entry.where(level: 1): set outline.entry(fill: none)
  set outline.entry(fill: text(fill: faint, repeat(gap: 0.35em)[.]))
  heading(outlined: false, bookmarked: true)[Contents]
  set text(size: 9.5pt)
  outline(title: none, depth: 2, indent: 1.2em)
}

// A report's sheets lie between its page breaks. One that is a little too long is set smaller, so
// that the lines to sign stay on the page of the verdict.
#let sheets(body, width, height) = {
  let parts = body.children.split(pagebreak(weak: true)).map(part => part.join())
  parts.map(part => context {
    let fits(factor) = factor * measure(part, width: width / factor).height <= height
    let factor = range(100, 68, step: -4).map(percent => percent / 100).find(fits)
    if factor in (1, none) { part } else {
      scale(factor * 100%, origin: top + left, reflow: true, block(width: width / factor, part))
    }
  }).join(pagebreak(weak: true))
}

// A report's design file, in two columns that stay on one page. They part before a section.
#let design-file(listing) = layout(room => {
  let lines = listing.lines
  let starts = lines.filter(line => line.text.starts-with("[")).map(line => line.number - 1)
  let cut = (..starts, lines.len()).sorted(key: at => calc.abs(2 * at - lines.len())).first()
  let halves = (lines.slice(0, cut), lines.slice(cut)).map(half => half.join(linebreak()))
  let both = grid(columns: (1fr, 1fr), gutter: 12pt, ..halves)
  block(breakable: measure(both, width: room.width).height > 20cm, both)
})

#let pages(kind: "", title: "", subtitle: "", edition: "", imprint: "", body) = {
  let close = kind == "report"
  set document(title: title)
  set page(
    paper: "a4",
    margin: if close { (x: 20mm, top: 21mm, bottom: 20mm) } else { (x: 23mm, y: 25mm) },
    header: running-head(kind, title),
    footer: running-foot(kind, imprint),
  )
  set text(font: serif, size: if close { 9.5pt } else { 11pt }, lang: "en", region: "gb")
  set par(justify: true, leading: 0.6em, spacing: if close { 0.9em } else { 1.05em })
  set smartquote(enabled: false) // pandoc has already curled those that are prose
  show link: set text(fill: accent)
  // A number keeps its unit on its line. Code is left as it is, since it may be copied.
  show regex("\d (%|(dB\w*|ppm|[fpnµμumckMG]?(F|H|Hz|Ω|ohms?|W|V|Vpp?|A|m|s|K))\b)"): it => context {
    if text.font.contains(lower(mono)) { it } else { it.text.replace(" ", "\u{a0}") }
  }
  // A word longer than a column, such as a file's name, may break anywhere.
  show regex("\S{36,}"): word => word.text.clusters().map(box).join()

  show heading: set text(fill: accent, hyphenate: false)
  show heading: set par(justify: false)
  show heading: set block(above: if close { 1.3em } else { 1.6em }, below: 0.8em)
  show heading.where(level: 1): set text(if close { 19pt } else { 22pt })
  show heading.where(level: 2): set text(if close { 12.5pt } else { 14pt })
  show heading.where(level: 1): it => {
    if kind == "book" { pagebreak(weak: true) }
    block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 1pt + accent), below: 14pt, it)
  }

  show raw.where(block: true): it => if close { design-file(it) } else { it }
  show raw: set text(font: (mono, "DejaVu Sans"))
  show raw.where(block: true): set text(listing-size)
  show raw.where(block: true): set par(justify: false)
  show raw.where(block: true): set block(width: 100%, fill: panel, inset: 6pt, radius: 2pt)
  show quote.where(block: true): it => barred(rgb("#b26b00"), it.body)
  show quote.where(block: true): set block(above: 1.1em, below: 1.1em)

  set table(
    inset: (x: 5pt, y: if close { 2.6pt } else { 3.8pt }),
    stroke: none,
    fill: (_, row) => if calc.odd(row) { panel },
  )
  set table.hline(stroke: 0.5pt + faint)
  show table.cell: set par(justify: false, leading: 0.5em)
  show table.cell: set text(hyphenate: false)
  show figure.where(kind: table): set block(breakable: true)
  show table: it => layout(room => {
    set align(left)
    set text(0.92em, number-width: "tabular")
    // Many columns leave no room to wrap in, so such a table is set smaller.
    let crowded = it.columns.len() > 6
    let factor = if crowded { calc.clamp(room.width / measure(it).width, 0.6, 1) } else { 1 }
    let short = it.children.len() <= 18 * it.columns.len() and measure(it, width: room.width).height < 9cm
    align(center, block(breakable: not short, stroke: (y: 0.8pt + faint), {
      set align(left)
      text(factor * 1em, it)
    }))
  })

  if kind == "book" { front-matter(title, subtitle, edition, imprint) }
  if close { sheets(body, 170mm, 254mm) } else { body }
}
