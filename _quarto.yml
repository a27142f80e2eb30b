# The site's title and contents. `make site` reads them from here (see tools/site/).
project:
  type: website
  output-dir: _site

website:
  title: placement-nb
  search: true
  sidebar:
    contents:
      - nbs/index.ipynb
      - section: The paper
        contents: nbs/paper/*.ipynb
      - section: Models of demand
        contents: nbs/models/*.ipynb
      - section: At scale
        contents: nbs/scale/*.ipynb
      - section: In practice
        contents: nbs/practice/*.ipynb
      - section: Extensions
        contents: nbs/extensions/*.ipynb
      - section: Reference
        contents: nbs/reference/*.ipynb
