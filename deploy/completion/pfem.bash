# shellcheck shell=bash
# Completes pfem and pfemd, by asking them. Where they have no answer, files are offered.
_pfem() {
  mapfile -t COMPREPLY < <("$1" --complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" "$2" 2>/dev/null)
}
complete -o default -F _pfem pfem pfemd
