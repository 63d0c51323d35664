<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-fredholm-study">
    <comment>Fredholm study</comment>
    <sub-class-of type="application/zip"/>
    <glob pattern="*.fredholm"/>
  </mime-type>
</mime-info>
