# A workflow for .github/workflows, on a runner that has pfem and can reach the server.
name: regression
on: [push]
jobs:
  cases:
    runs-on: self-hosted
    steps:
      - uses: actions/checkout@v4
      - run: exec /usr/share/pfem/deploy/ci/regression.sh cases
        env:
          PFEM_SERVER: tls://sim.example.org:443
          PFEM_TOKEN: ${{ secrets.PFEM_TOKEN }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: regression
          path: |
            pfem-junit.xml
            pfem-results/**/report.html
